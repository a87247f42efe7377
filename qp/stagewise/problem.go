package stagewise

import "gonum.org/v1/gonum/mat"

// Problem is the convex QP over z(t) = (x(t), u(t)), t = 0 … N,
//
//	minimise Σ ½ z(t)ᵀH z(t) + Fᵀz(t) + Constant
//	with     x(0) = X0,  x(t+1) = A x(t) + B u(t) + Offset,
//	         Lb ≤ z(t) ≤ Ub,  Bl ≤ G z(t) ≤ Bu,
//
// where every matrix and vector is that of Stages[t]. Solvers never write to a Problem.
type Problem struct {
	X0 []float64
	// Stages has N+1 entries. The last has no A, B or Offset.
	Stages   []Stage
	Constant float64
}

// Stage is one time step. A nil matrix or vector is zero, and a nil bound or an
// infinite entry of one means no bound.
//
// Sizes may change from stage to stage. B settles the number of inputs; without
// it, they are the entries of H or F beyond the states. Stages that follow one
// another and point to the same matrices share the solver's copy of them.
type Stage struct {
	A, B   mat.Matrix
	Offset []float64
	H      mat.Symmetric // positive semidefinite
	F      []float64
	Lb, Ub []float64
	G      mat.Matrix
	Bl, Bu []float64
}
