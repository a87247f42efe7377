package interior

import (
	"math"

	"example.com/bqp/internal/kernel"
	"example.com/bqp/internal/status"
)

// point is a vector of the embedding: x and the rows' multipliers in u, and a
// slack and a multiplier for each side.
type point struct {
	u, s, z    []float64
	tau, kappa float64
}

func (p *point) resize(m *model) {
	p.u, p.s, p.z = zeroed(p.u, m.size), zeroed(p.s, len(m.sides)), zeroed(p.z, len(m.sides))
}

// path follows the central path. The embedding is homogeneous in (x, s, z, τ, κ, β),
// so each step ends by dividing all of them by τ: the iterate is always in the
// units of the QP, and τ → 0 shows as β → ∞.
//
// A step is kept as Δ − Δτ·iterate, the part that is not such a change of scale.
type path struct {
	m      *model
	system *system
	point
	theta, beta float64

	// product is kkt·u, and y the multiplier of each constraint.
	product, y []float64
	// The residuals of stationarity and the equalities, of the sides, and of τ's equation.
	residual, sideResidual   []float64
	tauResidual, mu, leastMu float64
	// The residuals and the gap as shares of their terms.
	primalError, dualError, gapError float64

	step, response point // response is what a unit of Δτ adds to a step
	target, pull   []float64
	pivot          float64
	// shrink is the factor by which the last step changed s/z.
	shrink         []float64
	regularisation float64
}

// start minimises the objective plus the squared distance of each constraint from
// its feasible value nearest to zero, and shifts the result inside, after Mehrotra (1992).
func (p *path) start(m *model, system *system, regularisation float64, watch status.Watch) status.Status {
	p.m, p.system, p.regularisation = m, system, regularisation
	p.resize(m)
	p.step.resize(m)
	p.response.resize(m)
	p.product, p.y, p.residual, p.pull = zeroed(p.product, m.size), zeroed(p.y, m.size), zeroed(p.residual, m.size), zeroed(p.pull, m.size)
	p.sideResidual, p.target, p.shrink = zeroed(p.sideResidual, len(p.s)), zeroed(p.target, len(p.s)), zeroed(p.shrink, len(p.s))
	for k := range m.size {
		p.u[k] = min(max(0, m.lower[k]), m.upper[k])
		switch {
		case k < m.n:
			system.shift[k], p.u[k] = 1, p.u[k]-m.c[k]
		case m.isEquality(k):
			system.shift[k] = -1e-6
		default:
			system.shift[k] = -1
		}
	}
	if _, stop := system.factor(regularisation, watch); stop != status.Unsolved {
		return stop
	}
	system.ldl.Solve(p.u)
	m.kkt.MulVec(p.product, p.u)
	primal, dual := 1.0, 1.0
	for i, side := range m.sides {
		p.s[i] = side.bound - side.sign*p.value(side.k)
		primal = max(primal, -1.5*p.s[i])
	}
	for k, c := range m.c {
		dual = max(dual, math.Abs(p.product[k]+c))
	}
	for i, slack := range p.s {
		p.s[i] = max(slack, 0) + primal
		p.z[i] = dual * primal / p.s[i]
	}
	p.tau, p.kappa = 1, primal*dual
	p.theta, p.beta, p.leastMu = 0, 0, 1
	p.measure()
	p.theta = 10 * (math.Abs(p.tauResidual) + float64(len(p.s))*p.mu)
	p.beta = p.theta + p.tauResidual
	p.measure()
	return status.Unsolved
}

// value returns xₖ or the activity of row k.
func (p *path) value(k int) float64 {
	if k < p.m.n {
		return p.u[k]
	}
	return p.product[k]
}

// linear returns cᵀx − bᵀz, the terms of τ's equation that do not hold τ.
func (p *path) linear(v *point) float64 {
	m := p.m
	sum := kernel.Dot(m.c, v.u[:m.n])
	for i, side := range m.sides {
		sum -= side.bound * v.z[i]
	}
	for k := m.n; k < m.size; k++ {
		if m.isEquality(k) {
			sum -= m.lower[k] * v.u[k]
		}
	}
	return sum
}

// measure computes the residuals of
//
//	Hx + c + Gᵀz = 0,   Gx + s − b = 0,   cᵀx − bᵀz + θ − β − κ = 0.
func (p *path) measure() {
	m := p.m
	clear(p.y)
	for i, side := range m.sides {
		p.y[side.k] += side.sign * p.z[i]
	}
	for k := m.n; k < m.size; k++ {
		if m.isEquality(k) {
			p.y[k] = p.u[k]
		}
		p.u[k] = p.y[k]
	}
	m.kkt.MulVec(p.product, p.u)
	size, infeasibility := 1e-3+largest(p.u[:m.n]), 0.0
	for k := range m.size {
		switch {
		case k < m.n:
			p.residual[k] = p.product[k] + m.c[k] + p.y[k]
		case m.isEquality(k):
			p.residual[k] = p.product[k] - m.lower[k]
			infeasibility = max(infeasibility, math.Abs(p.residual[k])/size)
		}
	}
	for i, side := range m.sides {
		p.sideResidual[i] = side.sign*p.value(side.k) + p.s[i] - side.bound
		infeasibility = max(infeasibility, math.Abs(p.sideResidual[i])/(size+p.s[i]))
	}
	gap, linear := kernel.Dot(p.s, p.z), p.linear(&p.point)
	p.mu = (gap + p.kappa) / float64(len(p.s)+1)
	p.tauResidual = linear + p.theta - p.beta - p.kappa
	p.primalError = infeasibility
	p.dualError = largest(p.residual[:m.n]) / (1e-3 + largest(m.c) + largest(p.y))
	p.gapError = gap / (1e-6 + math.Abs(linear) + math.Abs(kernel.Dot(m.c, p.u[:m.n])))
}

func (p *path) error() float64 { return max(p.primalError, p.dualError, p.gapError) }

// advance takes one predictor-corrector step, and returns its length.
func (p *path) advance(watch status.Watch) (float64, status.Status) {
	if stop := p.factor(watch); stop != status.Unsolved {
		return 0, stop
	}
	for i, s := range p.s {
		p.target[i] = s * p.z[i]
	}
	p.direction(1, p.kappa)
	reach := p.reach()
	sigma := max(math.Pow(1-min(1, reach), 3), 1e-6)
	d := &p.step
	for i, s := range p.s {
		p.target[i] += (d.s[i]+d.tau*s)*(d.z[i]+d.tau*p.z[i]) - sigma*p.mu
	}
	p.direction(1-sigma, p.kappa+d.tau*d.kappa-sigma*p.mu)
	length := min(1, 0.99*p.reach())
	p.move(length)
	p.measure()
	return length, status.Unsolved
}

// factor factorises the Newton matrix and solves for the response to Δτ. It
// raises the regularisation if rounding has spoilt the factors.
func (p *path) factor(watch status.Watch) status.Status {
	m, shift := p.m, p.system.shift
	clear(shift)
	for i, side := range m.sides {
		shift[side.k] += p.z[i] / p.s[i]
		p.target[i] = 2 * p.s[i] * p.z[i]
	}
	for k := m.n; k < m.size; k++ {
		if !m.isEquality(k) {
			shift[k] = -1 / shift[k]
		}
	}
	p.leastMu = min(p.leastMu, p.mu)
	for k := range m.n {
		shift[k] += 1e-6 * p.leastMu
	}
	for {
		mended, stop := p.system.factor(p.regularisation, watch)
		if stop != status.Unsolved {
			return stop
		}
		left := p.solve(&p.response, 1)
		if mended == 0 && left < 2 || left < 1e-6 || p.regularisation > 1e-6 {
			break
		}
		p.regularisation *= 10
	}
	// Twice the optimum of the Newton model is what θ has to outweigh. β follows,
	// which leaves τ's residual as it is.
	optimum := p.linear(&p.point) + p.linear(&p.response)
	if raise := -10*optimum - p.theta; raise > 0 {
		p.theta, p.beta = p.theta+raise, p.beta+raise
	}
	p.pivot = p.theta + optimum + p.kappa
	return status.Unsolved
}

// solve sets d to the step that, at fixed τ, removes the given share of the
// residuals and takes target off each product s·z. It returns as system.solve does.
func (p *path) solve(d *point, share float64) float64 {
	m, shift := p.m, p.system.shift
	clear(p.pull)
	for i, side := range m.sides {
		p.pull[side.k] += side.sign * (p.z[i]*share*p.sideResidual[i] - p.target[i]) / p.s[i]
	}
	for k, pull := range p.pull {
		if k < m.n {
			d.u[k] = -share*p.residual[k] - pull
		} else {
			d.u[k] = -share*p.residual[k] + shift[k]*pull
		}
	}
	left := p.system.solve(d.u, 1e-10)
	for i, side := range m.sides {
		change := d.u[side.k]
		if side.k >= m.n {
			change = (p.pull[side.k] - change) * shift[side.k]
		}
		d.s[i] = -share*p.sideResidual[i] - side.sign*change
		d.z[i] = -(p.target[i] + p.z[i]*d.s[i]) / p.s[i]
	}
	return left
}

// direction sets step to the Newton step, in which tauTarget comes off the product τκ.
func (p *path) direction(share, tauTarget float64) {
	d := &p.step
	p.solve(d, share)
	d.tau = -(share*p.tauResidual + p.linear(d) + tauTarget) / p.pivot
	d.kappa = -tauTarget - p.kappa*d.tau
	kernel.Axpy(d.tau, p.response.u, d.u)
	kernel.Axpy(d.tau, p.response.s, d.s)
	kernel.Axpy(d.tau, p.response.z, d.z)
}

// reach returns the length at which the step meets the boundary.
func (p *path) reach() float64 {
	d, steepest := &p.step, 0.0
	for i, s := range p.s {
		steepest = min(steepest, d.s[i]/s, d.z[i]/p.z[i])
	}
	return 1 / max(0, -(steepest+d.tau), -d.kappa/p.kappa)
}

func (p *path) move(length float64) {
	d := &p.step
	tau := 1 + length*d.tau
	for i, s := range p.s {
		p.shrink[i] = (tau + length*d.s[i]/s) / (tau + length*d.z[i]/p.z[i])
	}
	kernel.Axpy(length/tau, d.u, p.u)
	kernel.Axpy(length/tau, d.s, p.s)
	kernel.Axpy(length/tau, d.z, p.z)
	p.kappa, p.beta = (p.kappa+length*d.kappa)/tau, p.beta/tau
}
