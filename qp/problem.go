package qp

import "gonum.org/v1/gonum/mat"

// Problem is the convex quadratic program
//
//	minimise ½xᵀHx + Fᵀx + Constant
//	with     Bl ≤ Ax ≤ Bu,  Aeq·x = Beq,  Lb ≤ x ≤ Ub.
//
// One of H and F is required. A nil matrix or F is zero, and a nil bound or an
// infinite entry of one means no bound. Solvers never write to a Problem.
type Problem struct {
	H        mat.Symmetric // positive semidefinite
	F        []float64
	Constant float64
	A        mat.Matrix
	Bl, Bu   []float64
	Aeq      mat.Matrix
	Beq      []float64
	Lb, Ub   []float64
}
