package bqp

import (
	"gonum.org/v1/gonum/mat"

	"example.com/bqp/internal/convex"
)

// Kind is the set of values that a variable may take, within its bounds.
type Kind = convex.Kind

// The kinds of variable.
const (
	Real    = convex.Real
	Binary  = convex.Binary  // 0 or 1
	Spin    = convex.Spin    // −1 or +1
	Integer = convex.Integer // any whole number
)

// Problem is the mixed-integer quadratic program
//
//	minimise ½xᵀHx + Fᵀx + Constant
//	with     Bl ≤ Ax ≤ Bu,  Aeq·x = Beq,  Lb ≤ x ≤ Ub,  xᵢ of kind Kinds[i].
//
// One of H and F is required. A nil matrix or F is zero, and a nil bound or an
// infinite entry of one means no bound. H may be singular, and indefinite in
// the variables that take two values. Solvers never write to a Problem.
type Problem struct {
	H        mat.Symmetric
	F        []float64
	Constant float64
	A        mat.Matrix
	Bl, Bu   []float64
	Aeq      mat.Matrix
	Beq      []float64
	Lb, Ub   []float64

	// Kinds has an entry for each variable. Nil means that all are Real.
	Kinds []Kind
	// TwoValuedRows lists rows of A that must equal their Bl or their Bu.
	TwoValuedRows []int
	// Maximize turns the problem into a maximisation of the same objective.
	Maximize bool

	// Names, RowNames and EqNames label the variables and the rows of A and
	// Aeq in files and reports. Each is nil or has an entry for every one.
	Names, RowNames, EqNames []string
}

// Size returns the number of variables.
func (p *Problem) Size() int {
	if p.H != nil {
		return p.H.SymmetricDim()
	}
	return len(p.F)
}
