package bqp

import (
	"math"

	"example.com/bqp/internal/escalate"
	"example.com/bqp/internal/relax"
	"example.com/bqp/internal/search"
)

// escalation is the memory that settle keeps between solves.
type escalation struct{}

// skipsQP reports whether the search of the core has no use for the QP relaxation, whose
// factorisations would then only delay it.
func (s *Solver) skipsQP() bool {
	switch s.settings.Relaxation {
	case AutoRelaxation, CutsRelaxation:
		return escalate.Hopeless(s.core)
	default:
		return false
	}
}

// qpOptions returns the options of the core's QP relaxation.
func (s *Solver) qpOptions() relax.Options {
	o := relax.Options{Method: s.settings.Method, NoPropagation: s.settings.NoPreprocess}
	if s.settings.Relaxation == QPRelaxation {
		o.Shift = make([]float64, s.core.N)
	}
	return o
}

// settle searches s.core, whose items o describes, with the relaxation that the settings ask for.
func (s *Solver) settle(o *search.Options) search.Result {
	switch s.settings.Relaxation {
	case QPRelaxation:
		s.relaxation.Reset(s.core, s.qpOptions())
		return s.tree.Run(&s.relaxation, o)
	case ShiftedRelaxation:
		return s.tree.Run(&s.relaxation, o)
	case AutoRelaxation:
		o.WorkLimit = escalate.Brief(s.core)
	default:
		o.WorkLimit = 1 // the root alone, which tells whether the problem is feasible and bounded
	}
	var ladder *escalate.Ladder
	climb := func(sofar search.Result, root float64) bool {
		if l := s.ladder(o); l.Begin(sofar, root) {
			ladder = l
		}
		return ladder != nil
	}
	if s.skipsQP() {
		climb(search.Result{Objective: math.Inf(1), Bound: math.Inf(-1)}, math.Inf(-1))
		return ladder.Finish()
	}
	result := s.tree.Resume(&s.relaxation, o, search.Unknown(), func(sofar search.Result, root float64) bool {
		return math.IsInf(root, -1) || !climb(sofar, root)
	})
	if ladder != nil {
		return ladder.Finish()
	}
	return result
}

func (s *Solver) ladder(o *search.Options) *escalate.Ladder {
	l := &escalate.Ladder{Problem: s.core, Items: &s.relaxation.Items, Options: o, QP: s.qpOptions(), Tree: &s.tree}
	if s.settings.Relaxation == SDPRelaxation {
		l.Mode = escalate.Diagonal
	} else if s.settings.Relaxation == CutsRelaxation {
		l.Mode = escalate.Cuts
	}
	return l
}
