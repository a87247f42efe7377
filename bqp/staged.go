package bqp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"

	"example.com/bqp/internal/ocp"
	"example.com/bqp/internal/search"
	"example.com/bqp/internal/status"
	"example.com/bqp/qp"
	"example.com/bqp/qp/stagewise"
)

// StagedProblem is an optimal control problem in which some inputs are discrete.
// Its variables are z(0), z(1), …, one after another.
type StagedProblem struct {
	stagewise.Problem
	// Kinds is nil or has an entry for each stage, which is nil if all the stage's
	// inputs are Real, and otherwise has an entry for each input.
	Kinds [][]Kind
}

// StagedSolver is Solver for a StagedProblem. It runs the same search on the
// relaxation of package stagewise, so a node costs time linear in the horizon.
// There is no preprocessing, and Settings.Relaxation has no effect.
//
// In its results, the multipliers of the Equalities are the costates, in the
// layout of X with zeros for the inputs. The zero StagedSolver is ready for Reset.
type StagedSolver struct {
	settings Settings
	mixed    ocp.Mixed
	tree     search.Tree
	options  search.Options
	// ready says that the last Reset succeeded, and fault is the error of the last Update.
	ready bool
	fault error
}

var errNotStaged = errors.New("bqp: the staged solver has no problem; call Reset")

// Reset makes s a solver for p, which it copies and checks. It keeps its memory.
func (s *StagedSolver) Reset(p *StagedProblem, settings Settings) error {
	if s.ready = false; p == nil {
		return errors.New("bqp: the problem is nil")
	}
	s.settings, s.fault = settings, nil
	err := ocp.Load(&s.mixed.Problem, p.X0, p.Stages, p.Constant)
	if err == nil {
		err = s.mixed.Prepare(p.Kinds, ocp.Method(settings.Method))
	}
	if err == nil {
		err = errors.Join(s.mixed.SetGuess(settings.Start), s.mixed.SetPriority(settings.Priority))
	}
	s.ready = err == nil
	return stagedError(err)
}

func stagedError(err error) error {
	if err != nil {
		return fmt.Errorf("bqp: %w", err)
	}
	return nil
}

// Update takes X0, the constant and the stages' vectors from p, and ignores the
// rest of it. After an error, Solve returns that error until an Update succeeds.
func (s *StagedSolver) Update(p *StagedProblem) error {
	if !s.ready {
		return errNotStaged
	}
	s.fault = stagedError(ocp.Update(&s.mixed.Problem, p.X0, p.Stages, p.Constant))
	return s.fault
}

// SetStart replaces Settings.Start for the solves that follow.
func (s *StagedSolver) SetStart(start []float64) error {
	if !s.ready {
		return errNotStaged
	}
	return stagedError(s.mixed.SetGuess(start))
}

// Shift moves the active set that the last solve left one stage towards the
// present, for the next step of a receding horizon. Call it after Update or Reset.
func (s *StagedSolver) Shift() {
	if s.ready {
		s.mixed.Shift()
	}
}

// Solve solves the current problem. The result's slices last until the next call.
func (s *StagedSolver) Solve(ctx context.Context) (Result, error) {
	if !s.ready {
		return Result{}, errNotStaged
	}
	if s.fault != nil {
		return Result{}, s.fault
	}
	m := &s.mixed
	r := Result{Status: Infeasible, Objective: math.NaN(), Bound: math.Inf(1), Binaries: m.Items()}
	s.options = stagedOptions(ctx, &s.settings)
	relaxation := m.Begin(&s.options)
	if relaxation == nil {
		return r, nil
	}
	found := s.tree.Run(relaxation, &s.options)
	r.Status, r.Bound, r.Nodes, r.Iterations = found.Status, found.Bound, found.Nodes, found.Iterations
	switch root := m.Root(); {
	case found.X != nil:
		answer := m.Unpack(found.X)
		r.X, r.Objective, r.PrimalResidual, r.DualResidual = answer.Z, found.Objective, answer.PrimalResidual, answer.DualResidual
		if r.Multipliers = s.multipliers(answer.Y, answer.Costate); r.Status == Unbounded {
			r.Ray, r.Multipliers = root.Ray, qp.Multipliers{}
		}
	case r.Status == Infeasible && r.Nodes == 1:
		r.Multipliers = s.multipliers(root.Y, root.Costate)
	}
	return r, nil
}

func (s *StagedSolver) multipliers(y, costate []float64) qp.Multipliers {
	for t := range s.mixed.Stages {
		clear(s.mixed.Stages[t].InputsOf(costate))
	}
	return qp.Multipliers{Bounds: y[:s.mixed.N], Rows: y[s.mixed.N:], Equalities: costate}
}

func stagedOptions(ctx context.Context, s *Settings) search.Options {
	o := search.Options{
		Order: s.Order, Branching: s.Branching, Cutoff: math.Inf(1), NodeLimit: s.NodeLimit, Threads: s.Threads,
		AbsoluteGap: max(s.AbsoluteGap, 1e-10), RelativeGap: max(s.RelativeGap, 1e-8), Watch: status.NewWatch(ctx, s.TimeLimit),
	}
	if s.Cutoff != nil {
		o.Cutoff = *s.Cutoff
	}
	if o.Threads == 0 {
		o.Threads = runtime.GOMAXPROCS(0)
	}
	if report := s.Progress; report != nil {
		start := time.Now()
		o.Progress = func(nodes int, incumbent, bound float64) {
			report(Progress{Nodes: nodes, Incumbent: incumbent, Bound: bound, Elapsed: time.Since(start)})
		}
	}
	return o
}
