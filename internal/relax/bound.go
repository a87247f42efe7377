package relax

import (
	"math"

	"example.com/bqp/internal/kernel"
	"example.com/bqp/internal/qpsolve"
	"example.com/bqp/internal/search"
	"example.com/bqp/internal/status"
)

// Bound solves the relaxation of a node.
func (q *QP) Bound(n *search.Node) (outcome status.Status) {
	if q.boxed {
		outcome = q.rare.box.Bound(n)
	} else {
		outcome = q.solve(n)
	}
	if n.Depth == 0 && outcome == status.Optimal {
		q.guess(n)
	}
	return outcome
}

func (q *QP) solve(n *search.Node) status.Status {
	if q.propagates && !q.propagate(n) {
		return status.Infeasible
	}
	if q.Blind {
		return status.NumericalFailure
	}
	q.enter(n.Lower, n.Upper)
	outcome := q.solver.Relax(qpsolve.Limits{Cutoff: n.Cutoff, Watch: n.Watch})
	n.Iterations, n.Work = q.solver.Iterations, n.Work+q.solver.Work
	if q.solver.Bound > n.Bound {
		n.Bound = q.solver.Bound
	}
	if outcome != status.Optimal && outcome != status.Unbounded {
		return outcome
	}
	q.solver.Values(n.Values, q.Constraint)
	for k, value := range n.Values {
		if n.Values[k] = q.FromConstraint(k, value); n.Values[k] < n.Lower[k] {
			n.Values[k] = n.Lower[k]
		} else if n.Values[k] > n.Upper[k] {
			n.Values[k] = n.Upper[k]
		}
	}
	if outcome == status.Unbounded {
		r := q.rarely()
		r.ray = append(r.ray[:0], q.solver.Ray...)
	}
	return outcome
}

// enter gives the solver the bounds that go with the items' ranges.
func (q *QP) enter(lower, upper []float64) {
	have, haveUpper, upper := q.lower[:len(lower)], q.upper[:len(lower)], upper[:len(lower)]
	for k, low := range lower {
		if low == have[k] && upper[k] == haveUpper[k] {
			continue
		}
		i := int(q.Constraint[k])
		have[k], haveUpper[k] = low, upper[k]
		q.work.Lower[i], q.work.Upper[i] = q.ToConstraint(k, low), q.ToConstraint(k, upper[k])
		if !q.Blind {
			q.solver.Touch(i)
		}
	}
	if q.wide {
		q.shiftObjective()
		q.solver.Update()
	}
}

func (q *QP) resetPropagator() {
	m := q.core
	if q.propagates = false; q.options.NoPropagation || m.M == 0 || len(q.Constraint) < 2 {
		return
	}
	q.propagates = q.propagator.Reset(m.Problem, m.Kinds, m.TwoValuedRows) && q.propagator.Root(q.rootBounds())
}

func (q *QP) rootBounds() (lower, upper []float64) {
	q.narrowed = append(append(q.narrowed[:0], q.core.Lower...), q.core.Upper...)
	return q.narrowed[:len(q.core.Lower)], q.narrowed[len(q.core.Lower):]
}

// propagate narrows a node through the rows. It returns false if no point is left.
func (q *QP) propagate(n *search.Node) bool {
	lower, upper := q.rootBounds()
	for k, i := range q.Constraint {
		lower[i], upper[i] = q.ToConstraint(k, n.Lower[k]), q.ToConstraint(k, n.Upper[k])
	}
	feasible := q.propagator.Node(lower, upper)
	if n.Work += 10 * float64(q.propagator.Work); !feasible {
		return false
	}
	for k, i := range q.Constraint {
		n.Lower[k] = max(n.Lower[k], math.Round(q.FromConstraint(k, lower[i])))
		n.Upper[k] = min(n.Upper[k], math.Round(q.FromConstraint(k, upper[i])))
	}
	return true
}

// guess rounds the root's solution and improves it one step at a time, if the
// problem has neither rows nor real variables to stand in the way.
func (q *QP) guess(n *search.Node) {
	p := q.core.Problem
	if p.M > 0 || q.Reals > 0 {
		return
	}
	r := q.rarely()
	r.gradient = kernel.Resize(r.gradient, 2*p.N)
	x, gradient := r.gradient[:p.N], r.gradient[p.N:]
	copy(x, p.Lower)
	for k, j := range q.Constraint {
		n.Guess[k] = math.RoundToEven(n.Values[k])
		x[j] = q.ToConstraint(k, n.Guess[k])
	}
	kernel.SymMulVec(gradient, p.H, x)
	kernel.Axpy(1, p.F, gradient)
	for range 4 * len(n.Guess) {
		best, bestStep, bestGain := -1, 0.0, 0.0
		for k, j := range q.Constraint {
			step := math.Copysign(1, -gradient[j])
			if q.Upper[k]-q.Lower[k] == 1 {
				step = 1 - 2*n.Guess[k]
			}
			move, to := step*q.Unit[k], n.Guess[k]+step
			if gain := -move * (gradient[j] + 0.5*move*p.H.At(int(j), int(j))); gain > bestGain && q.Lower[k] <= to && to <= q.Upper[k] {
				best, bestStep, bestGain = k, step, gain
			}
		}
		if best < 0 {
			break
		}
		j, move := int(q.Constraint[best]), bestStep*q.Unit[best]
		n.Guess[best] += bestStep
		for i := range j {
			gradient[i] += move * p.H.At(i, j)
		}
		kernel.Axpy(move, p.H.Row(j)[j:], gradient[j:])
	}
	n.Guessed = true
}
