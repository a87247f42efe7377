package bqp

import "example.com/bqp/qp/stagewise"

// StagedProblem is an optimal control problem in which some inputs are discrete.
// Its variables are z(0), z(1), …, one after another.
type StagedProblem struct {
	stagewise.Problem
	// Kinds is nil or has an entry for each stage, which is nil if all the stage's
	// inputs are Real, and otherwise has an entry for each input.
	Kinds [][]Kind
}
