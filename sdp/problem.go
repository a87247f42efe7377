package sdp

import (
	"time"

	"example.com/bqp/qp"
	"example.com/bqp/qp/stagewise"
)

// Problem is a QP in which some variables take two values. H may be indefinite in those.
type Problem struct {
	qp.Problem
	// TwoValued lists the variables that must equal their Lb or their Ub.
	TwoValued []int
}

// StagewiseProblem is a control problem in which some inputs take two values.
type StagewiseProblem struct {
	stagewise.Problem
	// TwoValued is nil or has an entry for each stage, which lists the entries of
	// u(t) that must equal their Lb or their Ub.
	TwoValued [][]int
}

// Settings control a solve. The zero value is the default.
type Settings struct {
	// TimeLimit stops the solve early if it is positive.
	TimeLimit time.Duration
	// MaxIterations, if positive, replaces the limit of 100.
	MaxIterations int
	// Tolerance, if positive, replaces 1e-8 as the relative gap at which the relaxation is solved.
	Tolerance float64
	// Samples is the number of draws for rounding. Zero means 100, and a negative number
	// none. A draw that leaves a QP with active limits to solve counts as ten.
	Samples int
	// Seed picks the draws. The same seed gives the same result.
	Seed uint64
}

// Result is the outcome of a solve. For a StagewiseProblem its vectors hold z(0), z(1), …
// one after another. They are nil if the problem is infeasible.
type Result struct {
	// Status is that of the relaxation: qp.Optimal, qp.Infeasible, a limit, or
	// qp.NumericalFailure, which is also how an unbounded relaxation ends.
	Status qp.Status
	// Bound is a value that no feasible point is below, whatever the status. It is −Inf
	// if no dual point was found, and +Inf if the problem is infeasible.
	Bound float64
	// X is the relaxed solution.
	X []float64
	// Shift is the best diagonal: H − diag(Shift) is positive semidefinite, and moving
	// that much of each square into the linear term, by (x − Lb)(x − Ub) = 0, makes the
	// QP relaxation as tight as this one. It is zero for the other variables.
	Shift []float64
	// Rounded is the best feasible point that rounding found, or nil, and Objective is
	// the value there, or NaN.
	Rounded    []float64
	Objective  float64
	Iterations int
}
