package live

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"
)

func TestSysfsPorts(t *testing.T) {
	text := func(s string) *fstest.MapFile { return &fstest.MapFile{Data: []byte(s + "\n")} }
	link := func(to string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte("../../" + to), Mode: os.ModeSymlink}
	}
	root := t.TempDir()
	err := os.CopyFS(root, fstest.MapFS{
		"usb1/idVendor":               text("1d6b"),
		"usb1/1-2/idVendor":           text("10c4"),
		"usb1/1-2/idProduct":          text("ea60"),
		"usb1/1-2/serial":             text("0001"),
		"usb1/1-2/product":            text("CP2102"),
		"usb1/1-2/if0/ttyUSB0/uevent": text(""),
		"platform/serial8250/uevent":  text(""),
		"tty/ttyUSB0/device":          link("usb1/1-2/if0/ttyUSB0"),
		"tty/ttyS0/device":            link("platform/serial8250"),
		"tty/ttyS0/type":              text("4"),
		"tty/ttyS1/device":            link("platform/serial8250"),
		"tty/ttyS1/type":              text("0"),
		"tty/tty1/dev":                text("4:1"),
		"tty/rfcomm0/dev":             text("216:0"),
	})
	if err != nil {
		t.Fatal(err)
	}
	details, err := sysfsPorts(filepath.Join(root, "tty"))
	want := []Port{
		{Path: "/dev/ttyUSB0", Identity: "usb:10C4:EA60:0001", Description: "CP2102", LikelyBoard: "cms50d-v7"},
		{Path: "/dev/rfcomm0", Description: "Serial port"},
		{Path: "/dev/ttyS0", Description: "Serial port"},
	}
	if got := describePorts(details); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
