package bqp

// Relaxation is the kind of bound that the search uses.
type Relaxation int

// The relaxations.
const (
	// AutoRelaxation starts with the QP and moves up when the tree grows.
	AutoRelaxation Relaxation = iota
	// QPRelaxation is the QP with a uniform shift of the diagonal.
	QPRelaxation
)
