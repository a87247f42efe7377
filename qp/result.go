package qp

// Result is the outcome of a solve.
type Result struct {
	Status Status
	// X is the minimiser, or a feasible point of an unbounded problem. After a
	// limit it is the last iterate, which need not be feasible. Otherwise it is nil.
	X []float64
	// Objective is the value at X, or NaN if there is no X.
	Objective float64
	// Bound is a value that no feasible point is below. It may be infinite.
	Bound      float64
	Iterations int

	// Multipliers belong to X if the status is Optimal, and are a Farkas
	// certificate if it is Infeasible, unless two bounds simply cross.
	Multipliers Multipliers
	// PrimalResidual is the largest violation of a bound or row at X, and
	// DualResidual the largest entry of the Lagrangian's gradient.
	PrimalResidual, DualResidual float64
	// Ray is a direction of endless descent, if the status is Unbounded.
	Ray []float64
	// Warnings describe what was accepted but deserves a look.
	Warnings []string
}

// Multipliers are the Lagrange multipliers of a problem's constraints, with
//
//	Hx + F + Bounds + AᵀRows + AeqᵀEqualities = 0.
//
// One is positive where an upper bound holds x back, negative where a lower one
// does. In a Farkas certificate the sum is zero without Hx + F, and the
// multipliers times their bounds add up to less than zero.
type Multipliers struct {
	Bounds, Rows, Equalities []float64
}
