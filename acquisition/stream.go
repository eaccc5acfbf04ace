// Package acquisition defines the stream of timed samples that every input
// yields: a serial board, a sound input, a file, a session or the simulator.
//
// A stream is a sequence of [Block] values and nothing else. Channels, gaps,
// faults and changes of set-up all travel in it, so a stored stream replays
// exactly as it ran.
package acquisition

// Kind says what a channel measures.
type Kind string

// The kinds of channel.
const (
	Pulse  Kind = "pulse"
	ECG    Kind = "ecg"
	PCG    Kind = "pcg"  // heart sound
	Resp   Kind = "resp" // a breathing wave
	ABP    Kind = "abp"  // arterial pressure, mmHg
	Cavity Kind = "cavity"
	Other  Kind = "other"

	// Numbers that a board works out itself.
	SpO2        Kind = "spo2"        // %
	Temperature Kind = "temperature" // of the patient, °C

	// Channels that correct a cavity sensor.
	CavityTemperature Kind = "cavity_temperature" // °C
	AmbientPressure   Kind = "ambient_pressure"   // Pa
	WallStrain        Kind = "wall_strain"        // µm/m
)

// Polarity says which way up a wave arrives.
type Polarity string

// The polarities. The zero value leaves it to the analysis to find out.
const (
	AutoPolarity Polarity = ""
	Upright      Polarity = "upright"
	Inverted     Polarity = "inverted"
)

// Channel describes one signal of a stream.
type Channel struct {
	// ID tells the channels of a stream apart. They count from 0 in order of
	// appearance, and of a kind the lower ID is preferred.
	ID   int
	Name string
	Kind Kind
	// RateHz is the nominal rate. It stays put while Block.RateHz follows the
	// board's clock.
	RateHz   float64
	Unit     string
	Polarity Polarity
	// Sensor identifies the physical sensor, where that is known. Calibration
	// profiles are picked by it.
	Sensor string
	// Clock numbers the boards of a stream. Channels with the same number were
	// sampled together, so delays between them mean something.
	Clock int
}

// Fault says why a block's samples are missing.
type Fault string

// The faults. Samples missing from a file have no fault.
const (
	NoFault   Fault = ""
	SensorOff Fault = "sensor_off" // the board says so: finger out, lead off
	Dropped   Fault = "dropped"    // lost on the wire or in a full queue
	BoardLost Fault = "board_lost" // unplugged or silent
	Removed   Fault = "removed"    // the channel has left the stream; no samples
	// Restarted says that the monitor was started anew at StartS, knowing nothing
	// of what came before. Its block has no samples, and a channel ID of -1.
	Restarted Fault = "restarted"
)

// Block is a run of evenly spaced samples from one channel. A block without
// samples announces its channel. Once handed on, a block is never changed.
type Block struct {
	Channel Channel
	// StartS is the time of the first sample, from the start of the stream.
	StartS float64
	// RateHz is the measured rate of these samples.
	RateHz float64
	// Samples are physical values as they came. A missing one is NaN.
	Samples []float64
	Fault   Fault
}

// EndS is when the sample after the block's last is due.
func (b Block) EndS() float64 {
	if len(b.Samples) == 0 {
		return b.StartS
	}
	return b.StartS + float64(len(b.Samples))/b.RateHz
}

// Source yields a stream. Each channel's blocks come in order, and a jump in
// StartS is a gap. Channels present from the start are announced before any
// samples, and no channel trails the others by more than a few seconds: a live
// source fills a silent channel with missing samples.
type Source interface {
	// Read waits for the next block. It returns io.EOF at the end.
	Read() (Block, error)
	// Close ends the stream. On a live source it also wakes a waiting Read, and
	// may be called more than once.
	Close() error
}
