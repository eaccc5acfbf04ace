package bed

import (
	"pulsescope/app/internal/archive"
)

func (c *Controller) attachReports() {
	c.Files = archive.NewLibrary(archive.Dir(), nil, c.defaultSettings)
	c.onClose(c.Files.Close)
}
