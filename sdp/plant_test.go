package sdp_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/bqp/bqp"
	"example.com/bqp/mpc"
	"example.com/bqp/qp"
	"example.com/bqp/sdp"
)

func randomMatrix(random *rand.Rand, rows, cols int, scale float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return scale * random.NormFloat64() }, m)
	return m
}

func randomWeight(random *rand.Rand, n int) *mat.SymDense {
	var weight mat.SymDense
	weight.SymOuterK(1, randomMatrix(random, n, n+1, 0.7))
	return &weight
}

func filled(n int, v float64) []float64 {
	all := make([]float64, n)
	for i := range all {
		all[i] = v
	}
	return all
}

// randomPlant returns a stable plant of two states whose first inputs are binary.
func randomPlant(random *rand.Rand, binaries, reals, horizon int) *mpc.Model {
	angle, radius := 3*random.Float64(), 0.5+0.45*random.Float64()
	sin, cos := math.Sincos(angle)
	m := &mpc.Model{
		Plant: mpc.Plant{
			A: mat.NewDense(2, 2, []float64{radius * cos, -radius * sin, radius * sin, radius * cos}),
			B: randomMatrix(random, 2, binaries+reals, 1),
		},
		Cost:      mpc.Cost{Qe: randomWeight(random, 2), Qu: randomWeight(random, binaries+reals)},
		Horizon:   horizon,
		X0:        []float64{0.3 * random.NormFloat64(), 0.3 * random.NormFloat64()},
		Reference: mpc.Sine{Amplitude: []float64{2, 2}, Frequency: []float64{0.4, 0.4}, Phase: []float64{random.Float64(), 2}},
	}
	for i := range binaries {
		m.BinaryInputs = append(m.BinaryInputs, i)
	}
	return m
}

// limit adds limits that often hold the optimum back, and now and then leave no point.
func limit(random *rand.Rand, m *mpc.Model) {
	_, inputs := m.Plant.B.Dims()
	m.Limits.UMin, m.Limits.UMax = filled(inputs, -0.5), filled(inputs, 1)
	m.Limits.XMin, m.Limits.XMax = []float64{-1, math.Inf(-1)}, filled(2, 0.2+random.Float64())
	m.Limits.Hx, m.Limits.Hu, m.Limits.H = randomMatrix(random, 1, 2, 1), randomMatrix(random, 1, inputs, 1), []float64{-0.7}
	if random.IntN(3) == 0 {
		m.Cost.Qdu = randomWeight(random, inputs)
	}
}

// boxBinaries returns bounds for z in which the listed binaries, from first on, are 0 and 1.
func boxBinaries(n, first int, kinds []bqp.Kind, lb, ub []float64) (lower, upper []float64, list []int) {
	lower, upper = filled(n, math.Inf(-1)), filled(n, math.Inf(1))
	copy(lower, lb)
	copy(upper, ub)
	for i, kind := range kinds {
		if kind == bqp.Binary {
			lower[first+i], upper[first+i], list = 0, 1, append(list, i)
		}
	}
	return lower, upper, list
}

func stagewiseOf(t testing.TB, m *mpc.Model) *sdp.StagewiseProblem {
	staged, err := m.Stagewise()
	if err != nil {
		t.Fatal(err)
	}
	p := &sdp.StagewiseProblem{Problem: staged.Problem, TwoValued: make([][]int, len(staged.Stages))}
	for i, kinds := range staged.Kinds {
		s := &p.Stages[i]
		n := s.H.SymmetricDim()
		s.Lb, s.Ub, p.TwoValued[i] = boxBinaries(n, n-len(kinds), kinds, s.Lb, s.Ub)
	}
	return p
}

func condensedOf(t testing.TB, m *mpc.Model) *sdp.Problem {
	c, err := m.Condensed()
	if err != nil {
		t.Fatal(err)
	}
	p := &sdp.Problem{Problem: qp.Problem{H: c.H, F: c.F, Constant: c.Constant, A: c.A, Bl: c.Bl, Bu: c.Bu, Aeq: c.Aeq, Beq: c.Beq}}
	p.Lb, p.Ub, p.TwoValued = boxBinaries(c.Size(), 0, c.Kinds, c.Lb, c.Ub)
	return p
}
