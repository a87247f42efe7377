package qp

// Multipliers are the Lagrange multipliers of a problem's constraints, with
//
//	Hx + F + Bounds + AᵀRows + AeqᵀEqualities = 0.
//
// One is positive where an upper bound holds x back, negative where a lower one does.
type Multipliers struct {
	Bounds, Rows, Equalities []float64
}
