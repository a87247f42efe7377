package bqp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/bqp/internal/conic"
	"example.com/bqp/internal/convex"
	"example.com/bqp/internal/escalate"
	"example.com/bqp/internal/kernel"
	"example.com/bqp/internal/reduce"
	"example.com/bqp/internal/relax"
	"example.com/bqp/internal/search"
)

// mostSDP is the size of the largest problem whose standard relaxation is attempted.
const mostSDP = 2500

const (
	notShiftable = "no shift of the two-valued variables' diagonal makes the objective convex"
	notTwoValued = "it needs every variable to take two values, or to be real and free"
)

// denseBounds computes the bounds of a minimisation.
type denseBounds struct {
	convex.Mixed
	// completer is made when a point first needs it.
	completer *relax.QP
}

func (d *denseBounds) compute(a *attempt) {
	switch {
	case a.Kind == StagewiseBound:
		a.Reason = "it needs a model, with dynamics and time steps"
	case d.Crossed() >= 0:
		a.finish(Infeasible, 0)
	case a.Kind == RoofBound:
		d.roof(a)
	case a.Kind == SDPBound:
		d.standard(a)
	case a.Kind == CutsBound:
		d.cuts(a)
	default:
		d.quadratic(a)
	}
}

// quadratic solves the QP relaxation, shifted or not, and rounds to the nearest values.
func (d *denseBounds) quadratic(a *attempt) {
	var q relax.QP
	options := relax.Options{NoPropagation: true, Shift: make([]float64, d.N)}
	if a.Kind == ShiftedBound {
		options.Shift = relax.UniformShift(d.Mixed)
	}
	usable := q.Reset(d.Mixed, options).Convex() && !q.Blind
	switch {
	case a.Kind == QPBound && (!usable || kernel.AbsSum(q.Shift()) > 0):
		a.Reason = "the objective is not convex; qp-shifted makes it so where that is possible"
		return
	case !usable:
		a.Reason = notShiftable
		return
	}
	count := len(q.Constraint)
	node := search.Node{
		Lower: slices.Clone(q.Lower), Upper: slices.Clone(q.Upper), Values: make([]float64, count), Guess: make([]float64, count),
		Cutoff: math.Inf(1), Bound: math.Inf(-1), Depth: 1, Watch: a.watch,
	}
	outcome := q.Bound(&node)
	if a.finish(outcome, node.Bound); outcome == Optimal {
		d.complete(a, &q, node.Values)
	}
}

// complete rounds the items, solves for the rest, and keeps the point if it is feasible.
func (d *denseBounds) complete(a *attempt, q *relax.QP, items []float64) {
	for k, v := range items {
		items[k] = min(max(math.Round(v), q.Lower[k]), q.Upper[k]) + 0 // + 0 turns −0 into 0
	}
	c := search.Completion{Values: items, Cutoff: math.Inf(1), Watch: a.watch, X: make([]float64, d.N)}
	if q.Complete(&c) == Optimal {
		a.Rounded, a.Objective = c.X, c.Objective
	}
}

// round makes a point feasible, if holding its discrete parts at the nearest values can.
func (d *denseBounds) round(a *attempt, x []float64) {
	if escalate.Unconstrained(d.Mixed) {
		var checker convex.Checker
		checker.Evaluate(d.Problem, x)
		a.Rounded, a.Objective = slices.Clone(x), checker.Objective
		return
	}
	if d.completer == nil {
		if d.completer = new(relax.QP); !d.completer.Reset(d.Mixed, relax.Options{NoPropagation: true}).Convex() {
			d.completer = nil
			return
		}
	}
	q := d.completer
	items := make([]float64, len(q.Constraint))
	for k, i := range q.Constraint {
		if row := int(i) - d.N; row >= 0 {
			items[k] = q.FromConstraint(k, kernel.Dot(d.A.Row(row), x))
		} else {
			items[k] = q.FromConstraint(k, x[i])
		}
	}
	d.complete(a, q, items)
}

// reduced eliminates the free real variables, and with them fixes what the rule can. It
// returns nil if that ends the attempt.
func (d *denseBounds) reduced(a *attempt, reducer *reduce.Reducer) *reduce.Result {
	reducer.Reset(d.Problem, d.Kinds, d.TwoValuedRows, reduce.Options{NoTightening: true})
	result := reducer.Reduce(a.watch)
	if result.Infeasible {
		a.finish(Infeasible, 0)
		return nil
	}
	if !escalate.AllTwoValued(convex.Mixed{Problem: result.Problem, Kinds: result.Kinds}) {
		a.Reason = notTwoValued
		return nil
	}
	return result
}

func (d *denseBounds) roof(a *attempt) {
	var reducer reduce.Reducer
	if d.reduced(a, &reducer) == nil {
		return
	}
	bound, ok := reducer.RoofBound()
	if !ok {
		a.finish(cmp.Or(a.watch.Check(), NumericalFailure), bound)
		return
	}
	a.finish(Optimal, bound)
	x := make([]float64, d.N)
	reducer.RoofPoint(x)
	d.round(a, x)
}

func (d *denseBounds) standard(a *attempt) {
	if d.N > mostSDP {
		a.Reason = fmt.Sprintf("it takes at most %d variables, and there are %d", mostSDP, d.N)
		return
	}
	var relaxer conic.Relaxer
	out, err := relaxer.Solve(escalate.StagesOf(d.Mixed), conic.Options{Watch: a.watch})
	if err != nil {
		a.Reason = err.Error()
		return
	}
	if a.finish(out.Status, out.Bound); out.Status == Infeasible {
		return
	}
	if x, _ := relaxer.Round(a.samples, a.seed, a.watch); x != nil {
		d.round(a, x)
	}
}

func (d *denseBounds) cuts(a *attempt) {
	var reducer reduce.Reducer
	reduction := d.reduced(a, &reducer)
	if reduction == nil {
		return
	}
	core := convex.Mixed{Problem: reduction.Problem, Kinds: reduction.Kinds}
	root := search.Result{Status: Optimal, Bound: core.Constant, X: []float64{}}
	if core.N > 0 {
		spins := escalate.NewSpins(core, true)
		if spins == nil {
			a.Reason = fmt.Sprintf("%d variables and %d rows are too many for it", core.N, core.M)
			return
		}
		root = spins.Tightest(a.watch)
	}
	if a.finish(root.Status, root.Bound); root.X != nil {
		x := make([]float64, d.N)
		reducer.Expand(x, root.X)
		d.round(a, x)
	}
}
