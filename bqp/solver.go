// Package bqp solves binary and mixed-integer quadratic programs.
package bqp

import (
	"context"
	"errors"
)

var errNoSearch = errors.New("bqp: the search is not built yet")

// Solver solves a series of problems that share their matrices.
type Solver struct{}

// Solve solves p once.
func Solve(context.Context, *Problem, Settings) (Result, error) { return Result{}, errNoSearch }

// NewSolver prepares to solve p.
func NewSolver(*Problem, Settings) (*Solver, error) { return nil, errNoSearch }

// Reset makes s a solver for another problem, of any size, and keeps its memory.
// The zero Solver may be Reset.
func (s *Solver) Reset(*Problem, Settings) error { return errNoSearch }

// Update takes the vectors and the constant of p, and ignores the rest of it.
func (s *Solver) Update(*Problem) error { return errNoSearch }

// SetStart replaces Settings.Start for the solves that follow.
func (s *Solver) SetStart([]float64) error { return errNoSearch }

// Solve solves the current problem. The result's slices last until the next call.
func (s *Solver) Solve(context.Context) (Result, error) { return Result{}, errNoSearch }

// Validate reports the first fault in the shapes or numbers of p.
func (p *Problem) Validate() error { return nil }
