// Package status names the ways in which a solve can end, for every solver in
// the module, and watches for the two that come from outside.
package status

import (
	"fmt"
	"slices"
)

// Status is the outcome of a solve. Its text form is the one in JSON results.
type Status int

// The outcomes. Packages qp and bqp say what each means for their results.
const (
	Unsolved Status = iota
	Optimal
	Infeasible
	Unbounded
	Cutoff
	TimeLimit
	NodeLimit
	IterationLimit
	Interrupted
	NumericalFailure
)

var names = [...]string{
	"unsolved", "optimal", "infeasible", "unbounded", "cutoff",
	"time_limit", "node_limit", "iteration_limit", "interrupted", "numerical_failure",
}

// String returns the name of s, such as "optimal" or "time_limit".
func (s Status) String() string {
	if s < 0 || int(s) >= len(names) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return names[s]
}

// MarshalText returns the name of s.
func (s Status) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText sets s from its name.
func (s *Status) UnmarshalText(text []byte) error {
	i := slices.Index(names[:], string(text))
	if i < 0 {
		return fmt.Errorf("unknown status %q", text)
	}
	*s = Status(i)
	return nil
}

// Stopped reports whether a limit or a cancellation ended the solve.
func (s Status) Stopped() bool { return s >= TimeLimit && s <= Interrupted }
