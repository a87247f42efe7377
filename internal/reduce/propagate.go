package reduce

import (
	"math"

	"example.com/bqp/internal/convex"
	"example.com/bqp/internal/kernel"
)

const (
	// A row is given rowSlack times its largest coefficient (at most 1), and
	// rowRounding times the size of its terms, before anything is deduced from it.
	rowSlack    = 1e-6
	rowRounding = 1e-13
	// maxWhole is the largest bound worth deducing.
	maxWhole = 1e12
	// minGain is the share of its range by which a wide variable must narrow to be followed up.
	minGain = 0.05
	// visitsPerRow bounds a propagation, which need not end by itself.
	visitsPerRow = 12
)

// Propagator narrows the bounds of discrete variables to what the rows allow,
// by the least and greatest activity of each row (Savelsbergh 1994). Bounds on
// real variables are followed too, but kept to itself. It removes no feasible
// point. The zero value is ready for Reset; one Propagator serves one goroutine.
type Propagator struct {
	n, m  int
	kinds []convex.Kind
	// The rows and, without values, the columns of A in compressed form.
	rowStart, columns []int32
	values            []float64
	colStart, rows    []int32
	slack             []float64
	twoValued         []bool

	lower, upper         []float64 // N+M, with the implied bounds on real variables
	rootLower, rootUpper []float64
	queue                []int32 // a ring of rows
	queued               []bool
	head, waiting        int
	changes              int
	// Work counts the entries of A that the last call visited.
	Work int

	floats []float64
}

// Reset reads the rows of p. It returns false, in next to no time, if there are
// none or they are too dense to be worth following; the other methods must then not be called.
func (g *Propagator) Reset(p *convex.Problem, kinds []convex.Kind, twoValuedRows []int) bool {
	if p.M == 0 || hasDenseRows(p) {
		return false
	}
	g.load(p, kinds, twoValuedRows)
	return true
}

// hasDenseRows samples the rows. A few dense ones, such as a budget, are worth following.
func hasDenseRows(p *convex.Problem) bool {
	const samples, shortRow, fewRows = 4, 6, 4
	if p.M <= fewRows || p.N <= shortRow {
		return false
	}
	for k := range samples {
		zeros := 0
		for _, a := range p.A.Row(k * (p.M - 1) / (samples - 1)) {
			if a == 0 {
				zeros++
			}
		}
		if 4*zeros > p.N {
			return false
		}
	}
	return true
}

func (g *Propagator) load(p *convex.Problem, kinds []convex.Kind, twoValuedRows []int) {
	g.n, g.m, g.kinds = p.N, p.M, kinds
	carve(&g.floats, p.N+p.M, &g.lower, &g.upper, &g.rootLower, &g.rootUpper, &g.slack)
	g.rowStart, g.colStart, g.queue = kernel.Resize(g.rowStart, p.M+1), kernel.Resize(g.colStart, p.N+2), kernel.Resize(g.queue, p.M)
	g.queued, g.twoValued = kernel.Resize(g.queued, p.M), kernel.Resize(g.twoValued, p.M)
	clear(g.twoValued)
	for _, i := range twoValuedRows {
		g.twoValued[i] = true
	}
	clear(g.colStart)
	for i := range p.M {
		for j, a := range p.A.Row(i) {
			if a != 0 {
				g.colStart[j+2]++
			}
		}
	}
	for j := range p.N {
		g.colStart[j+2] += g.colStart[j+1]
	}
	count := int(g.colStart[p.N+1])
	g.columns, g.rows, g.values = kernel.Resize(g.columns, count), kernel.Resize(g.rows, count), kernel.Resize(g.values, count)
	next := int32(0)
	for i := range p.M {
		g.rowStart[i] = next
		largest := 0.0
		for j, a := range p.A.Row(i) {
			if a != 0 {
				g.columns[next], g.values[next], g.rows[g.colStart[j+1]] = int32(j), a, int32(i)
				g.colStart[j+1]++
				next++
				largest = max(largest, math.Abs(a))
			}
		}
		if largest == 0 {
			largest = 1
		}
		g.slack[i] = rowSlack * min(1, largest)
	}
	g.rowStart[p.M] = next
}

func (g *Propagator) row(i int) ([]int32, []float64) {
	from, to := g.rowStart[i], g.rowStart[i+1]
	return g.columns[from:to], g.values[from:to]
}

// Root follows every row from the given bounds on the N variables and M rows,
// narrows those of discrete variables and two-valued rows in place, and keeps
// the outcome for Node. It returns false if no point is feasible.
func (g *Propagator) Root(lower, upper []float64) bool {
	copy(g.lower, lower)
	copy(g.upper, upper)
	g.clearQueue()
	for i := range g.m {
		g.push(int32(i))
	}
	feasible := g.run(lower, upper)
	copy(g.rootLower, g.lower)
	copy(g.rootUpper, g.upper)
	return feasible
}

// Node is Root for bounds within those of the last Root. It visits only the rows
// that the difference reaches.
func (g *Propagator) Node(lower, upper []float64) bool {
	copy(g.lower, g.rootLower)
	copy(g.upper, g.rootUpper)
	g.clearQueue()
	for k := range g.lower {
		if lower[k] <= g.lower[k] && upper[k] >= g.upper[k] {
			continue
		}
		g.lower[k], g.upper[k] = max(lower[k], g.lower[k]), min(upper[k], g.upper[k])
		switch {
		case g.lower[k] > g.upper[k]:
			return false
		case k < g.n:
			g.pushColumn(k)
		default:
			g.push(int32(k - g.n))
		}
	}
	return g.run(lower, upper)
}

func (g *Propagator) clearQueue() {
	clear(g.queued)
	g.head, g.waiting, g.Work = 0, 0, 0
}

func (g *Propagator) push(i int32) {
	if g.queued[i] {
		return
	}
	tail := g.head + g.waiting
	if tail >= g.m {
		tail -= g.m
	}
	g.queue[tail], g.queued[i] = i, true
	g.waiting++
}

func (g *Propagator) pushColumn(j int) {
	for _, i := range g.rows[g.colStart[j]:g.colStart[j+1]] {
		g.push(i)
	}
}

// run empties the queue and writes the discrete bounds out.
func (g *Propagator) run(lower, upper []float64) bool {
	for visits := visitsPerRow * g.m; g.waiting > 0 && visits > 0; visits-- {
		i := g.queue[g.head]
		if g.head++; g.head == g.m {
			g.head = 0
		}
		g.waiting--
		g.queued[i] = false
		if !g.visit(int(i)) {
			return false
		}
	}
	for j, kind := range g.kinds {
		if kind != convex.Real {
			lower[j], upper[j] = g.lower[j], g.upper[j]
		}
	}
	copy(lower[g.n:], g.lower[g.n:])
	copy(upper[g.n:], g.upper[g.n:])
	return true
}

// extreme is the least value of a sum: its finite terms, their size, and how many are −∞.
type extreme struct {
	sum, size float64
	infinite  int
}

func (e *extreme) add(term float64) {
	if term < -math.MaxFloat64 {
		e.infinite++
		return
	}
	e.sum += term
	e.size += math.Abs(term)
}

// atLeast reports whether the sum is never below bound, but for rounding.
func (e extreme) atLeast(bound float64) bool {
	return math.IsInf(bound, -1) || e.infinite == 0 && e.sum >= bound-4*epsilon*e.size
}

// activity returns the least values of row i and of its negative within the given bounds.
func (g *Propagator) activity(i int, lower, upper []float64) (least, negated extreme) {
	columns, values := g.row(i)
	g.Work += len(columns)
	for k, j := range columns {
		a, l, u := values[k], lower[j], upper[j]
		if a < 0 {
			l, u = u, l
		}
		least.add(a * l)
		negated.add(-a * u)
	}
	return least, negated
}

// room returns how far a sum may rise from the finite part of e and stay below bound.
func (g *Propagator) room(i int, e extreme, bound float64) float64 {
	return bound - e.sum + g.slack[i] + rowRounding*(e.size+math.Abs(bound))
}

func (g *Propagator) visit(i int) bool {
	least, negated := g.activity(i, g.lower, g.upper)
	lower, upper := &g.lower[g.n+i], &g.upper[g.n+i]
	if g.twoValued[i] {
		if least.infinite == 0 && g.room(i, least, *lower) < 0 {
			*lower = *upper
		} else if negated.infinite == 0 && g.room(i, negated, -*upper) < 0 {
			*upper = *lower
		}
	}
	if !negated.atLeast(-*upper) {
		before := g.changes
		if !g.narrowSide(i, 1, least, *upper) {
			return false
		}
		if g.changes != before {
			least, negated = g.activity(i, g.lower, g.upper)
		}
	}
	return least.atLeast(*lower) || g.narrowSide(i, -1, negated, -*lower)
}

// narrowSide deduces bounds from sign·Aᵢx ≤ bound, whose left side is at least e.
func (g *Propagator) narrowSide(i int, sign float64, e extreme, bound float64) bool {
	room := g.room(i, e, bound)
	if e.infinite > 1 {
		return true
	}
	if e.infinite == 0 && room < 0 {
		return false
	}
	columns, values := g.row(i)
	for k, j := range columns {
		a, from := sign*values[k], g.lower[j]
		if a < 0 {
			from = g.upper[j]
		}
		if e.infinite == 1 {
			if !math.IsInf(from, 0) {
				continue
			}
			from = 0
		} else if math.Abs(a)*(g.upper[j]-g.lower[j]) <= room {
			continue
		}
		if !g.narrow(int(j), from+room/a, a > 0) {
			return false
		}
	}
	return true
}

// narrow imposes xⱼ ≤ limit if isUpper, or else xⱼ ≥ limit.
func (g *Propagator) narrow(j int, limit float64, isUpper bool) bool {
	if !(math.Abs(limit) < maxWhole) {
		return true
	}
	// A lower bound is an upper bound on −xⱼ.
	sign, bound, other := 1.0, &g.upper[j], g.lower[j]
	if !isUpper {
		sign, bound, other, limit = -1, &g.lower[j], -g.upper[j], -limit
	}
	old := sign * *bound
	switch g.kinds[j] {
	case convex.Real:
		// The slack stays in the bound, so crossing is a real conflict.
		if gain := old - limit; limit >= other && !math.IsInf(old, 1) &&
			gain <= minGain*min(old-other, max(1, math.Abs(old))) {
			return true
		}
	case convex.Spin:
		limit = 2*math.Floor((limit+1)/2) - 1
	default:
		limit = math.Floor(limit)
	}
	if limit < old {
		*bound = sign*limit + 0 // never −0
		g.changes++
		g.pushColumn(j)
	}
	return limit >= other
}

// neededSides returns the sides of row i that some point within the bounds breaks.
func (g *Propagator) neededSides(i int, lower, upper []float64) (sides lock) {
	if g.twoValued[i] && lower[g.n+i] < upper[g.n+i] {
		return lockBoth
	}
	least, negated := g.activity(i, lower, upper)
	if !least.atLeast(lower[g.n+i]) {
		sides = lockDown
	}
	if !negated.atLeast(-upper[g.n+i]) {
		sides |= lockUp
	}
	return sides
}

// findLocks sets the locks of the discrete variables from the sides that are needed.
func (g *Propagator) findLocks(locks []lock, lower, upper []float64) {
	for j, kind := range g.kinds {
		if kind != convex.Real {
			locks[j] = 0
		}
	}
	for i := range g.m {
		sides := g.neededSides(i, lower, upper)
		columns, values := g.row(i)
		for k, j := range columns {
			locks[j] |= sides.through(values[k])
		}
	}
}
