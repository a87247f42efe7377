package mpc

import (
	"fmt"
	"math"
	"slices"

	"example.com/bqp/bqp"
)

// layout says where everything is in a stage's vector
//
//	z = (x, remembered inputs | u, δ, z of an MLD plant or the modes' parts, copies of binary states, slacks).
//
// The last stage has only the slacks for inputs.
type layout struct {
	states, inputs, outputs, disturbances int
	// binaries and reals count the auxiliaries δ and z.
	binaries, reals int
	// remembered lists the inputs whose change is weighed or limited, and limited
	// and soft the outputs that have a limit or a slack at any time.
	remembered, limited, soft []int
	// split lists the entries of (x, u) on which the modes depend.
	split        []int
	binaryStates []int
	// kinds belong to a stage's inputs, within the integer horizon.
	kinds []bqp.Kind
}

func (l *layout) inputAt() int  { return l.states + len(l.remembered) }
func (l *layout) binaryAt() int { return l.inputAt() + l.inputs }
func (l *layout) realAt() int   { return l.binaryAt() + l.binaries }
func (l *layout) copyAt() int   { return l.realAt() + l.reals }
func (l *layout) slackAt() int  { return l.copyAt() + len(l.binaryStates) }
func (l *layout) size() int     { return l.slackAt() + len(l.soft) }

// column returns the place in z of entry k of (x, u).
func (l *layout) column(k int) int {
	if k < l.states {
		return k
	}
	return k + len(l.remembered)
}

// newLayout takes the sizes from the model.
func newLayout(m *Model) layout {
	p := &m.Plant
	l := layout{
		states: len(m.X0), inputs: columnsOf(p.B), outputs: rowsOf(p.C), disturbances: columnsOf(p.Bd),
		binaryStates: m.BinaryStates,
	}
	if absent(p.C) {
		l.outputs = l.states
	}
	for _, mode := range p.Modes {
		l.inputs = max(l.inputs, columnsOf(mode.B))
	}
	if mld := p.MLD; mld != nil {
		l.inputs = columnsOf(p.B, p.D, mld.E1)
		l.binaries, l.reals = columnsOf(mld.B2, mld.D2, mld.E2), columnsOf(mld.B3, mld.D3, mld.E3)
	}
	return l
}

// include makes room for what a phase needs.
func (l *layout) include(p *phase) {
	add := func(list *[]int, i int, wanted bool) {
		if at, found := slices.BinarySearch(*list, i); wanted && !found {
			*list = slices.Insert(*list, at, i)
		}
	}
	weighed := rowsOf(p.cost.Qdu) == l.inputs
	for j := range l.inputs {
		add(&l.remembered, j, hasLimit(p.limits.DuMin, p.limits.DuMax, j) || (weighed && p.cost.Qdu.At(j, j) != 0))
	}
	for i := range l.outputs {
		add(&l.limited, i, hasLimit(p.limits.YMin, p.limits.YMax, i))
		add(&l.soft, i, entry(p.cost.YSoft, i, 0) > 0)
	}
	if modes := p.sampled.modes; len(p.plant.Modes) > 0 {
		for k := range l.states + l.inputs {
			add(&l.split, k, dependOn(modes, k))
		}
		l.binaries, l.reals = len(modes)-1, (len(modes)-1)*len(l.split)
	}
}

// interval returns entry i of a pair of bounds that may be nil.
func interval(lower, upper []float64, i int) (low, high float64) {
	return entry(lower, i, math.Inf(-1)), entry(upper, i, math.Inf(1))
}

func hasLimit(lower, upper []float64, i int) bool {
	low, high := interval(lower, upper, i)
	return !math.IsInf(low, -1) || !math.IsInf(high, 1)
}

func (l *layout) setKinds(m *Model) {
	l.kinds = make([]bqp.Kind, l.size()-l.inputAt())
	for _, j := range m.IntegerInputs {
		l.kinds[j] = bqp.Integer
	}
	for _, j := range m.BinaryInputs {
		l.kinds[j] = bqp.Binary
	}
	for j := l.binaryAt(); j < l.slackAt(); j++ {
		if j < l.realAt() || j >= l.copyAt() {
			l.kinds[j-l.inputAt()] = bqp.Binary
		}
	}
}

// inputRange returns the limits of input j, within 0 and 1 for a binary.
func (l *layout) inputRange(limits *Limits, j int) (low, high float64) {
	low, high = interval(limits.UMin, limits.UMax, j)
	if l.kinds[j] == bqp.Binary {
		return max(low, 0), min(high, 1)
	}
	return low, high
}

// stateRange returns the limits of state i, within 0 and 1 for a binary.
func (l *layout) stateRange(limits *Limits, i int) (low, high float64) {
	low, high = interval(limits.XMin, limits.XMax, i)
	if slices.Contains(l.binaryStates, i) {
		return max(low, 0), min(high, 1)
	}
	return low, high
}

// name labels entry j of z at time t, which is an input.
func (l *layout) name(j, t int) string {
	for _, part := range [...]struct {
		name string
		at   int
	}{{"slack", l.slackAt()}, {"state", l.copyAt()}, {"z", l.realAt()}, {"delta", l.binaryAt()}} {
		if j >= part.at {
			return fmt.Sprintf("%s%d_t%d", part.name, j-part.at, t)
		}
	}
	return fmt.Sprintf("u%d_t%d", j-l.inputAt(), t)
}
