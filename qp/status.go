package qp

import "example.com/bqp/internal/status"

// Status is the outcome of a solve. It prints and marshals as its name in
// snake case, such as "optimal" or "time_limit". Its method Stopped reports
// whether a limit or a cancellation ended the solve.
type Status = status.Status

// The outcomes of a solve.
const (
	Unsolved         = status.Unsolved         // the zero value
	Optimal          = status.Optimal          // checked against the problem as given
	Infeasible       = status.Infeasible       // proved by a checked certificate
	Unbounded        = status.Unbounded        // proved by a feasible point and a checked ray
	Cutoff           = status.Cutoff           // no point is better than Settings.Cutoff
	TimeLimit        = status.TimeLimit        // the time limit or the context's deadline passed
	IterationLimit   = status.IterationLimit   // Settings.MaxIterations was reached
	Interrupted      = status.Interrupted      // the context was cancelled
	NumericalFailure = status.NumericalFailure // no answer passed its check
)
