package mpc

// Truth is how a simulated plant differs from the model. The controller learns
// of it only through the state. The zero value is the model itself.
type Truth struct {
	// Plant replaces the fields of the model's that are not nil.
	Plant Plant
	// Disturbance, if not nil, replaces the model's.
	Disturbance Signal
	// Noise is nil, or the standard deviation of the Gaussian noise that each
	// state receives at each step. Seed chooses that noise.
	Noise []float64
	Seed  uint64
}
