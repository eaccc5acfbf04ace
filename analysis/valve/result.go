package valve

// Sound is a first or second heart sound.
type Sound struct {
	// Name is "S1" or "S2".
	Name         string
	StartS, EndS float64
}

// Result is what the heart sound says at one second.
type Result struct{}
