package assets

import (
	"embed"
	"io/fs"
)

//go:embed profiles/*.toml
var profiles embed.FS

// Profiles are the profile files of the simulator's cavity sensors.
func Profiles() fs.FS {
	folder, _ := fs.Sub(profiles, "profiles") // the name is valid
	return folder
}

// Preset is a usual shape of cavity, for a calibration to start from.
type Preset struct {
	Name, Title                      string
	VolumeML, AreaMM2                float64
	CuffML, TubeLengthMM, TubeBoreMM float64
}

// Presets are estimates, not any maker's figures. The default comes first.
func Presets() []Preset {
	return []Preset{
		{Name: "wrist", Title: "Wrist chamber", VolumeML: 1, AreaMM2: 100},
		{Name: "cuff", Title: "Cuff, tube and sensor", VolumeML: 1, AreaMM2: 1500, CuffML: 20, TubeLengthMM: 500, TubeBoreMM: 2},
	}
}
