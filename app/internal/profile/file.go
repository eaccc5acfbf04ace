// Package profile reads and keeps the calibration profiles of cavity sensors,
// and reads the bench files that they are made from.
package profile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"time"
	"unicode/utf8"

	"github.com/BurntSushi/toml"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/disk"
)

const maxBytes = 2 << 20

// Read reads a profile file, and refuses one that cannot be used.
func Read(path string) (c bench.Calibration, warnings []string, err error) {
	text, err := readFile(path, maxBytes)
	if err != nil {
		return c, nil, err
	}
	c, warnings, err = decode(text)
	if err != nil {
		return bench.Calibration{}, nil, placed(path, err)
	}
	for i := range warnings {
		warnings[i] = path + ": " + warnings[i]
	}
	return c, warnings, nil
}

// DateWarnings tell of a profile that is dated after today. It may be nil.
func DateWarnings(c *bench.Calibration) []string {
	if c == nil {
		return nil
	}
	if err := bench.CheckDates(c.Date, "", time.Now()); err != nil {
		return []string{fmt.Sprintf("the profile of %s: %v", cmp.Or(c.Sensor, "the sensor"), err)}
	}
	return nil
}

func readFile(path string, mostBytes int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := disk.ReadText(file, mostBytes)
	switch {
	case err != nil:
	case int64(len(text)) > mostBytes:
		err = fmt.Errorf("it is over the limit of %d MB", mostBytes>>20)
	case !utf8.Valid(text):
		err = errors.New("it is not UTF-8 text; save it as UTF-8")
	}
	return text, placed(path, err)
}

// decodeFormat asks for the format first, since a later one may give any key another shape.
func decodeFormat[T any](text []byte, format int, into *T) (toml.MetaData, error) {
	var head struct{ Format int }
	if meta, err := toml.Decode(string(text), &head); err != nil {
		return meta, err
	} else if head.Format > format {
		return meta, fmt.Errorf("it has format %d, from a newer Pulsescope; this one reads format %d", head.Format, format)
	}
	return toml.Decode(string(text), into)
}

func decode(text []byte) (c bench.Calibration, warnings []string, err error) {
	standard := bench.New(cavity.Geometry{})
	c.AmbientPa, c.TemperatureC = standard.AmbientPa, standard.TemperatureC
	meta, err := decodeFormat(text, cavity.Format, &c)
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
	return writeTOML(path, c)
}

func writeTOML[T any](path string, content T) error {
	var text bytes.Buffer
	encoder := toml.NewEncoder(&text)
	encoder.Indent = ""
	if err := encoder.Encode(content); err != nil {
		return err
	}
	// A row to a line, for whoever reads or compares the file.
	return disk.WriteFile(path, tableLine.ReplaceAllFunc(text.Bytes(), func(line []byte) []byte {
		return bytes.ReplaceAll(tableLine.ReplaceAll(line, []byte("$1 = [\n  $2,\n]")), []byte("], ["), []byte("],\n  ["))
	}))
}
