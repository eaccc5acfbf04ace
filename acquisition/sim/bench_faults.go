package sim

// The bench's sensor as it may come back from the ward. The built-in profile of
// each was made before its fault.

// DriftedSensor has lost a fifth of its gain, and its zero has moved.
func DriftedSensor() CavitySensor {
	c := BenchSensor()
	c.ID, c.CountsPerPa, c.ZeroCounts = "SIM-DRIFTED", 0.8*c.CountsPerPa, c.ZeroCounts+60
	return c
}

// CloggedSensor has dust in its gap, which lets half the air through.
func CloggedSensor() CavitySensor {
	c := BenchSensor()
	c.ID, c.LeakS = "SIM-CLOGGED", 2*c.LeakS
	return c
}

// LeakingSensor loses as much air past its seal as through its gap.
func LeakingSensor() CavitySensor {
	c := BenchSensor()
	c.ID, c.LeakS = "SIM-LEAKING", c.LeakS/2
	return c
}

// SensorNamed finds the cavity sensor that a scenario wears.
func SensorNamed(id string) (CavitySensor, bool) {
	for _, s := range Scenarios() {
		if s.Cavity.ID == id && id != "" {
			return s.Cavity, true
		}
	}
	return CavitySensor{}, false
}
