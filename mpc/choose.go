package mpc

import (
	"math"

	"example.com/bqp/bqp"
	"example.com/bqp/internal/kernel"
	"example.com/bqp/internal/ocp"
)

// mostGrowth is the factor by which a plant's fastest mode may grow over the
// horizon. The condensed Hessian loses twice as many digits as it has.
const mostGrowth = 1e3

// choose returns the structure for a problem.
func choose(p *ocp.Problem, kinds [][]bqp.Kind) Structure {
	if checkCondensable(p) != nil || growth(p) > mostGrowth {
		return Stagewise
	}
	if p.Inputs() > 120 {
		return Stagewise
	}
	return Dense
}

// growth estimates by how much the plant's fastest mode grows over the horizon, as
// the square of its growth over the second half. The first half of this power
// iteration takes up the states' units.
func growth(p *ocp.Problem) float64 {
	n, last := p.Stages[0].States, len(p.Stages)-1
	memory := make([]float64, 2*n)
	x, next, logarithm := memory[:n], memory[n:], 0.0
	for i := range x {
		x[i] = math.Sin(float64(i + 1)) // no mode is orthogonal to this by design
	}
	for t := range last {
		kernel.MulVec(next, p.Stages[t].Dynamics.View(0, 0, n, n), x)
		size := kernel.AbsSum(next)
		if size == 0 {
			return 0
		}
		if kernel.Scale(x, 1/size, next); t >= (last+1)/2 {
			logarithm += 2 * math.Log(size)
		}
	}
	return math.Exp(logarithm)
}
