package bqp

import "example.com/bqp/internal/search"

// escalation is the memory that settle keeps between solves.
type escalation struct{}

// settle searches s.core, for which s.relaxation is ready and o describes its items.
func (s *Solver) settle(o *search.Options) search.Result {
	return s.tree.Run(&s.relaxation, o)
}
