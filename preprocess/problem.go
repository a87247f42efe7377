package preprocess

import (
	"gonum.org/v1/gonum/mat"

	"example.com/bqp/internal/convex"
)

// Kind is the set of values that a variable may take, and the same type as bqp.Kind.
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
// It has the fields of bqp.Problem, with the same meanings, so a pointer to either
// converts to a pointer to the other: (*preprocess.Problem)(p).
type Problem struct {
	H        mat.Symmetric
	F        []float64
	Constant float64
	A        mat.Matrix
	Bl, Bu   []float64
	Aeq      mat.Matrix
	Beq      []float64
	Lb, Ub   []float64

	Kinds         []Kind
	TwoValuedRows []int
	Maximize      bool

	Names, RowNames, EqNames []string
}
