package live

import (
	"testing"
	"time"

	"github.com/gen2brain/malgo"

	"pulsescope/acquisition"
)

// await polls the hub's link number i, in real time, until it satisfies done.
func await(t testing.TB, h *Hub, i int, done func(LinkStatus) bool) LinkStatus {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(2 * time.Millisecond) {
		s := h.Links()[i]
		if done(s) {
			return s
		}
		if time.Now().After(deadline) {
			t.Fatalf("the link is still %s: %s", s.State, s.Message)
		}
	}
}

func streaming(s LinkStatus) bool { return s.State == Streaming }

// realHub is a hub that reads real ports, but lists none.
func realHub(t testing.TB, configs ...Config) (*Hub, *recorder) {
	h := NewHub()
	h.retry = 2 * time.Millisecond
	h.system.listPorts = func() ([]Port, error) { return nil, nil }
	// malgo's list of back ends lacks one entry, so its name for this one is off.
	h.system.sound = soundSystem{malgo.BackendNull + 1}
	r := record(t, h)
	t.Cleanup(r.finish)
	for _, c := range configs {
		if err := h.Connect(c); err != nil {
			t.Fatal(err)
		}
	}
	return h, r
}

func TestSoundInput(t *testing.T) {
	t.Parallel()
	h, r := realHub(t, Config{Port: "Stethoscope", Sound: true})
	inputs := h.system.sound.inputs()
	if len(inputs) != 1 || !inputs[0].Sound {
		t.Fatalf("inputs %+v", inputs)
	}
	if err := h.Connect(Config{Port: inputs[0].Path, Sound: true}); err != nil {
		t.Fatal(err)
	}
	if c := await(t, h, 1, streaming).Channels[0].Channel; c.Kind != acquisition.PCG {
		t.Errorf("%+v", c)
	}
	await(t, h, 1, func(LinkStatus) bool { return len(present(r.samples(0))) > soundHz })
	await(t, h, 0, func(s LinkStatus) bool { return s.Message == `The sound input "Stethoscope" is not there. Plug it in.` })
}
