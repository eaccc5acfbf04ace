package analysis

// Kind says what a channel measures. The values are those of the sample stream.
type Kind string

// The kinds that the engine uses; it ignores any other.
const (
	Pulse             Kind = "pulse"
	ECG               Kind = "ecg"
	PCG               Kind = "pcg"
	Resp              Kind = "resp"
	ABP               Kind = "abp"
	Cavity            Kind = "cavity"
	SpO2              Kind = "spo2"
	Temperature       Kind = "temperature"
	CavityTemperature Kind = "cavity_temperature"
	AmbientPressure   Kind = "ambient_pressure"
	WallStrain        Kind = "wall_strain"
)

// Fault says why samples are missing. The values are those of the sample stream.
type Fault string

// The faults.
const (
	NoFault   Fault = ""
	SensorOff Fault = "sensor_off"
	Dropped   Fault = "dropped"
	BoardLost Fault = "board_lost"
	Removed   Fault = "removed"
	Restarted Fault = "restarted" // the engine starts afresh at the block's time
)

// Channel describes one signal. Of several of a kind, the engine takes the one
// with the lowest ID; a cavity sensor takes the place of any pulse channel.
type Channel struct {
	ID     int
	Name   string
	Kind   Kind
	RateHz float64 // nominal
	Unit   string
	// Sign is 1 for upright, -1 for inverted, and 0 to have it found out.
	Sign   int
	Sensor string
	// Clock is the same for channels that were sampled together.
	Clock int
}

// Block is a run of one channel's samples, NaN where missing. One without
// samples announces its channel. The engine may keep Samples, and never changes it.
type Block struct {
	Channel Channel
	StartS  float64
	RateHz  float64 // measured
	Samples []float64
	Fault   Fault
}

// Wave is a run of samples made fit to draw: upright, and without drift or hum.
type Wave struct {
	// Kind is Pulse, ECG, ABP, PCG or Resp; a cavity sensor's wave is Pulse.
	Kind    Kind
	StartS  float64
	RateHz  float64
	Samples []float64 // only valid during the call that delivers it
}
