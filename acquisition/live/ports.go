package live

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"go.bug.st/serial/enumerator"

	"pulsescope/acquisition/board"
)

// Port is a serial port or a sound input that the computer has.
type Port struct {
	// Path is what to give as Config.Port.
	Path string
	// Identity is "usb:VID:PID", with ":SERIAL" if the device has a serial
	// number. For sound inputs that share a name it is "sound:" and the sound
	// system's own name for one. It is empty for other ports.
	Identity    string
	Description string
	// LikelyBoard is a guess from the USB bridge chip, or empty.
	LikelyBoard string
	Sound       bool
}

// Ports lists the serial ports, USB ones first, then the sound inputs. It sends
// nothing to any. With an error it still returns those it could list.
func Ports() ([]Port, error) {
	ports, err := serialPorts()
	return append(ports, realSound.inputs()...), err
}

func serialPorts() ([]Port, error) {
	details, err := portDetails()
	if err != nil {
		return nil, fmt.Errorf("listing serial ports: %w", err)
	}
	return describePorts(details), nil
}

func describePorts(details []*enumerator.PortDetails) []Port {
	var usb, others []Port
	boards := board.All()
	for _, d := range details {
		// macOS lists each port a second time as tty.*, which waits for a carrier.
		if d.Name == "" || strings.HasPrefix(d.Name, "/dev/tty.") {
			continue
		}
		if !d.IsUSB {
			others = append(others, Port{Path: d.Name, Description: "Serial port"})
			continue
		}
		chip := strings.ToUpper(d.VID + ":" + d.PID)
		p := Port{
			Path: d.Name, Identity: strings.TrimSuffix("usb:"+chip+":"+d.SerialNumber, ":"),
			Description: cmp.Or(strings.TrimSpace(d.Manufacturer+" "+d.Product), "USB serial port "+chip),
		}
		if i := slices.IndexFunc(boards, func(b board.Descriptor) bool { return slices.Contains(b.USB, chip) }); i >= 0 {
			p.LikelyBoard = boards[i].Name
		}
		usb = append(usb, p)
	}
	return append(usb, others...)
}

// locate returns where the chosen device is now, or false if it is absent.
// Ports that other links have open are no candidates.
func locate(c Config, ports []Port, taken []string) (Port, bool) {
	here := Port{Path: c.Port}
	var elsewhere []Port
	for _, p := range ports {
		if p.Path == c.Port {
			here = p
		} else if p.Identity == c.Identity && !slices.Contains(taken, p.Path) {
			elsewhere = append(elsewhere, p)
		}
	}
	switch {
	case c.Identity == "" || here.Identity == c.Identity:
		return here, true
	case len(elsewhere) == 1:
		return elsewhere[0], true
	}
	// A path with another identity belongs to a device that nobody chose.
	return here, here.Identity == ""
}

// unique reports whether an identity has a serial number. Without one it fits
// every device with the same bridge chip.
func unique(identity string) bool { return strings.Count(identity, ":") > 2 }
