package settings

import (
	"reflect"
	"testing"

	"github.com/BurntSushi/toml"
)

// The file was written by release 0.1.0 and must never be made again.
func TestFormat1OpensWhole(t *testing.T) {
	const path = "testdata/format1.toml"
	f, unknown, err := Read(path)
	if err != nil || len(unknown) > 0 {
		t.Fatalf("%v, unknown keys %v", err, unknown)
	}
	if f.Bed != "集中治療室 4" || f.Child.Alarms.PulseRate.High != 150 || len(f.Boards) != 2 || f.Boards[0].Channels["A0"].Polarity != "inverted" {
		t.Errorf("it reads as %+v", f)
	}
	var stored, kept map[string]any
	text, err := toml.Marshal(f)
	if err == nil {
		err = toml.Unmarshal(text, &kept)
	}
	if err == nil {
		_, err = toml.DecodeFile(path, &stored)
	}
	if err != nil {
		t.Fatal(err)
	}
	delete(stored, "format")
	checkKept(t, "", stored, kept)
}

// checkKept allows for keys that later releases add.
func checkKept(t *testing.T, prefix string, stored, kept map[string]any) {
	for key, want := range stored {
		switch want := want.(type) {
		case map[string]any:
			got, _ := kept[key].(map[string]any)
			checkKept(t, prefix+key+".", want, got)
		case []map[string]any:
			got, _ := kept[key].([]map[string]any)
			for i := range min(len(got), len(want)) {
				checkKept(t, prefix+key+".", want[i], got[i])
			}
		default:
			if !reflect.DeepEqual(kept[key], want) {
				t.Errorf("%s%s is %v, and was stored as %v", prefix, key, kept[key], want)
			}
		}
	}
}
