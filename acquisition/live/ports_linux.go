package live

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"go.bug.st/serial/enumerator"
)

// portDetails reads sysfs itself. The enumerator would open every built-in port
// and set it to 9600 baud, a console or a board in use included.
func portDetails() ([]*enumerator.PortDetails, error) { return sysfsPorts("/sys/class/tty") }

func sysfsPorts(class string) ([]*enumerator.PortDetails, error) {
	entries, err := os.ReadDir(class)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var ports []*enumerator.PortDetails
	for _, e := range entries {
		tty := filepath.Join(class, e.Name())
		device, err := filepath.EvalSymlinks(filepath.Join(tty, "device"))
		// Virtual terminals have no device, and a UART of type 0 is not fitted.
		if err != nil && !strings.HasPrefix(e.Name(), "rfcomm") || attribute(tty, "type") == "0" {
			continue
		}
		p := &enumerator.PortDetails{Name: "/dev/" + e.Name()}
		for dir := device; !p.IsUSB && dir != filepath.Dir(dir) && dir != ""; dir = filepath.Dir(dir) {
			p.VID = attribute(dir, "idVendor")
			if p.VID != "" {
				p.IsUSB, p.PID, p.SerialNumber = true, attribute(dir, "idProduct"), attribute(dir, "serial")
				p.Manufacturer, p.Product = attribute(dir, "manufacturer"), attribute(dir, "product")
			}
		}
		ports = append(ports, p)
	}
	return ports, nil
}

// attribute is empty if the device has none of that name.
func attribute(dir, name string) string {
	text, _ := os.ReadFile(filepath.Join(dir, name))
	return strings.TrimSpace(string(text))
}
