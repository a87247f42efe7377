// Package convex is the flat form of a convex QP that the solvers share, and
// the checks that an answer must pass before any of them may claim it.
package convex

import "example.com/bqp/internal/kernel"

// Problem is
//
//	minimise ½xᵀHx + Fᵀx + Constant   with   Lower ≤ (x, Ax) ≤ Upper.
//
// The N variables and M rows are numbered together, variables first, and are
// called constraints. An equality has equal bounds; no bound is ±Inf.
//
// Multipliers y have the same numbering. They satisfy Hx + F + y[:N] + Aᵀy[N:] = 0
// and are positive at an upper bound and negative at a lower one.
type Problem struct {
	N, M         int
	H            kernel.Matrix // N×N; only the upper triangle may be read
	F            []float64
	Constant     float64
	A            kernel.Matrix // M×N
	Lower, Upper []float64     // N+M
}

// Solution is what a QP method returns. Its slices belong to the method.
type Solution struct {
	// X is the minimiser, the last iterate after a limit, or a feasible point
	// of an unbounded problem.
	X []float64
	// Y holds the multipliers or, for an infeasible problem, a Farkas certificate.
	Y []float64
	// Ray is a direction of unbounded descent.
	Ray []float64
	// Objective is the value at X. Bound is a valid lower bound, or −Inf.
	Objective, Bound float64
	Iterations       int
}
