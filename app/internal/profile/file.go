// Package profile reads and keeps the calibration profiles of cavity sensors,
// and reads the bench files that they are made from.
package profile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"unicode/utf8"

	"github.com/BurntSushi/toml"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/disk"
)

const maxBytes = 2 << 20

// Read reads a profile file, and refuses one that cannot be used.
func Read(path string) (c bench.Calibration, warnings []string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return c, nil, err
	}
	defer file.Close()
	if c, warnings, err = decode(file); err != nil {
		return bench.Calibration{}, nil, fmt.Errorf("%s: %w", path, err)
	}
	for i := range warnings {
		warnings[i] = path + ": " + warnings[i]
	}
	return c, warnings, nil
}

func decode(in io.Reader) (c bench.Calibration, warnings []string, err error) {
	text, err := disk.ReadText(in, maxBytes)
	if err != nil {
		return c, nil, err
	} else if len(text) > maxBytes {
		return c, nil, errors.New("it is over 2 MB, so it is no profile")
	}
	if !utf8.Valid(text) {
		return c, nil, errors.New("it is not UTF-8 text; save it as UTF-8")
	}
	// A later format may give any key another shape, so that is the first question.
	var head struct{ Format int }
	if _, err := toml.Decode(string(text), &head); err != nil {
		return c, nil, err
	} else if head.Format > cavity.Format {
		return c, nil, fmt.Errorf("it has format %d, from a newer Pulsescope; this one reads format %d", head.Format, cavity.Format)
	}
	standard := bench.New(cavity.Geometry{})
	c.AmbientPa, c.TemperatureC = standard.AmbientPa, standard.TemperatureC
	meta, err := toml.Decode(string(text), &c)
	if err != nil {
		return c, nil, err
	}
	for _, key := range []string{"format", "volume_ml", "area_mm2", "pressure_table", "flow_table"} {
		if !meta.IsDefined(key) {
			return c, nil, fmt.Errorf("it has no %s, which every profile needs", key)
		}
	}
	if !meta.IsDefined("ambient_pa") || !meta.IsDefined("temperature_c") {
		warnings = append(warnings, fmt.Sprintf("it lacks ambient_pa or temperature_c; %g Pa and %g °C are used", c.AmbientPa, c.TemperatureC))
	}
	for _, key := range meta.Undecoded() {
		warnings = append(warnings, fmt.Sprintf("%s is no key of a profile, and is ignored", key))
	}
	return c, warnings, c.Validate()
}

var tableLine = regexp.MustCompile(`(?m)^(\w+) = \[(\[.*\])\]$`)

// Write replaces a profile file atomically.
func Write(path string, c bench.Calibration) error {
	if err := c.Validate(); err != nil {
		return err
	}
	var text bytes.Buffer
	encoder := toml.NewEncoder(&text)
	encoder.Indent = ""
	if err := encoder.Encode(c); err != nil {
		return err
	}
	// A row to a line, for whoever reads or compares the file.
	return disk.WriteFile(path, tableLine.ReplaceAllFunc(text.Bytes(), func(line []byte) []byte {
		return bytes.ReplaceAll(tableLine.ReplaceAll(line, []byte("$1 = [\n  $2,\n]")), []byte("], ["), []byte("],\n  ["))
	}))
}
