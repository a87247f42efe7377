package interior

import (
	"math"

	"example.com/bqp/internal/convex"
	"example.com/bqp/internal/kernel"
	"example.com/bqp/internal/status"
)

// maxRevisions bounds the faces tried from one guess.
const maxRevisions = 4

// certificateError returns how far the multipliers are from a Farkas certificate:
// ‖Hx + Gᵀz‖ as a share of −bᵀz.
func (p *path) certificateError() float64 {
	m := p.m
	conflict := p.linear(&p.point) - kernel.Dot(m.c, p.u[:m.n])
	most := 0.0
	for k := range m.n {
		most = max(most, math.Abs(p.product[k]+p.y[k]))
	}
	if !(conflict > 0) {
		return math.Inf(1)
	}
	return (most + 1) / conflict
}

// rayError returns how far x is from a ray: what holds it back, as a share of −cᵀx.
func (p *path) rayError() float64 {
	m := p.m
	descent, most := -kernel.Dot(m.c, p.u[:m.n]), 1.0
	if !(descent > 0) {
		return math.Inf(1)
	}
	for k := range m.size {
		if k < m.n {
			most = max(most, math.Abs(p.product[k]+p.y[k]))
		} else if m.isEquality(k) {
			most = max(most, math.Abs(p.product[k]))
		}
	}
	for _, side := range m.sides {
		most = max(most, side.sign*p.value(side.k))
	}
	return most / descent
}

// takePoint sets the solution from a point of the model. The multiplier of a
// fixed variable is whatever makes it stationary.
func (s *Solver) takePoint(p *convex.Problem, u, y []float64) {
	m := &s.model
	m.unscalePoint(s.x, u, true)
	m.unscaleMultipliers(s.y, y)
	p.Clamp(s.x)
	if m.n == p.N {
		return
	}
	kernel.SymMulVec(m.product, p.H, s.x)
	kernel.AddMulVecT(m.product, 1, p.A, s.y[p.N:])
	for j, place := range m.place {
		if place < 0 {
			s.y[j] = 0 - (m.product[j] + p.F[j])
		}
	}
}

// search solves on the guessed face and its revisions until proved accepts one.
func (s *Solver) search(proved func() bool) bool {
	last := math.MaxInt
	for range maxRevisions {
		if s.face.solve(1e-10, s.watch) != status.Unsolved {
			return false
		}
		changes := s.face.revise()
		if proved() {
			return true
		}
		if changes == 0 || changes > last {
			return false
		}
		last = changes
	}
	return false
}

// proveSolved returns Unsolved unless the iterate leads to the answer to the model's question.
func (s *Solver) proveSolved(p *convex.Problem) (outcome status.Status) {
	onFace := func() bool {
		outcome = s.judge(p, s.face.u, s.face.y, s.face.exact())
		return outcome != status.Unsolved
	}
	s.face.guessOptimum(&s.path, false)
	if s.search(onFace) || s.path.error() > 1e-9 {
		return outcome
	}
	s.face.guessOptimum(&s.path, true)
	if s.search(onFace) {
		return outcome
	}
	return s.judge(p, s.path.u, s.path.y, true)
}

// judge checks a point of the model against the problem. For steepestRay, Optimal means that there is no ray.
func (s *Solver) judge(p *convex.Problem, u, y []float64, converged bool) status.Status {
	m := &s.model
	if m.question == steepestRay {
		if m.unscalePoint(s.ray, u, false); s.checker.Unbounded(p, s.ray) {
			return status.Unbounded
		}
		if converged && largest(u[:m.n]) < 1e-9 {
			return status.Optimal
		}
		return status.Unsolved
	}
	if !converged || largest(u[:m.n]) > s.reach {
		return status.Unsolved
	}
	s.takePoint(p, u, y)
	if m.question == nearestPoint && s.checker.Feasible(p, s.x) {
		clear(s.y)
		return status.Optimal
	}
	if m.question == optimum && s.checker.Optimal(p, s.x, s.y) {
		return status.Optimal
	}
	return status.Unsolved
}

func (s *Solver) proveInfeasible(p *convex.Problem, err float64) bool {
	s.face.guessCertificate(&s.path, math.Sqrt(err)/100)
	return s.search(func() bool {
		s.model.unscaleMultipliers(s.y, s.face.y)
		return s.checker.Infeasible(p, s.y)
	})
}

func (s *Solver) proveUnbounded(p *convex.Problem, err float64) bool {
	s.face.guessRay(&s.path, math.Sqrt(err)/100)
	return s.search(func() bool {
		s.model.unscalePoint(s.ray, s.face.u, false)
		return s.checker.Unbounded(p, s.ray)
	})
}
