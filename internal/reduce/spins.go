package reduce

import (
	"math"

	"example.com/bqp/internal/kernel"
	"example.com/bqp/internal/status"
)

// Spins applies the fixing rule to a stream of problems
//
//	minimise ½sᵀHs + fᵀs   over s ∈ {−1, +1}ⁿ
//
// that share H. With g = f + Σ Hᵢⱼsⱼ over the fixed j, it sets sᵢ = −sign(gᵢ)
// once |gᵢ| ≥ Σ|Hᵢⱼ| over the open j ≠ i (Axehill 2008, Paper B). A problem costs
// O(n·bandwidth). The zero value is ready for Reset; one Spins serves one goroutine.
type Spins struct {
	fixing    Fixing
	bandwidth int
	rows      kernel.Matrix // row i holds H from column first(i) on, with a zero diagonal
	total     []float64     // Σ|Hᵢⱼ| over all j ≠ i
	radius    []float64     // the same over the open j
	isOpen    []float64     // 1 or 0
	fresh     []int         // fixed by the last pass
	place     []int         // an open variable's index in the network
	network   network

	floats []float64
	ints   []int
}

// Fixing is what is known of one ±1 problem. It belongs to the Spins that returned it.
type Fixing struct {
	// Value is ±1 for a fixed variable and 0 for an open one.
	Value []float64
	// Open lists the open variables in ascending order.
	Open []int
	// Linear[i], for an open i, is the reduced problem's linear term fᵢ + Σ Hᵢⱼ·Value[j].
	Linear []float64
	// FirstPass counts the variables that the first pass fixed.
	FirstPass int
}

// Reset copies a dense H from its upper triangle.
func (s *Spins) Reset(h kernel.Matrix) {
	s.allocate(h.Rows, max(h.Rows-1, 0))
	for i := range h.Rows {
		s.setRow(i, h.Row(i)[i+1:])
	}
}

// ResetBanded copies a banded H: band.At(i, k) is H[i][i+k], as in gonum's
// SymBandDense. Entries beyond the last column of H are not read.
func (s *Spins) ResetBanded(band kernel.Matrix) {
	s.allocate(band.Rows, max(band.Cols-1, 0))
	for i := range band.Rows {
		s.setRow(i, band.Row(i)[1:min(band.Cols, band.Rows-i)])
	}
}

func (s *Spins) allocate(n, bandwidth int) {
	width := min(n, 2*bandwidth+1)
	s.bandwidth = bandwidth
	s.rows = kernel.Matrix{Rows: n, Cols: width, Stride: width, Data: resize(s.rows.Data, n*width)}
	carve(&s.floats, n, &s.fixing.Value, &s.fixing.Linear, &s.total, &s.radius, &s.isOpen)
	carve(&s.ints, n, &s.fixing.Open, &s.fresh, &s.place)
}

// setRow stores the entries to the right of the diagonal, and their mirror
// images. It completes row i if the rows above have been set.
func (s *Spins) setRow(i int, right []float64) {
	first, row := s.row(i)
	row[i-first] = 0
	copy(row[i-first+1:], right)
	for k, v := range right {
		j := i + 1 + k
		s.rows.Set(j, i-max(0, j-s.bandwidth), v)
	}
	s.total[i] = kernel.AbsSum(row)
}

// row returns the band of row i and the column at which it starts.
func (s *Spins) row(i int) (first int, row []float64) {
	first = max(0, i-s.bandwidth)
	return first, s.rows.Data[i*s.rows.Stride:][:min(s.rows.Rows, i+s.bandwidth+1)-first]
}

// Fix applies the rule for the linear term f until nothing more is fixed or, if
// maxPasses is positive, for that many passes. A pass tests all open variables
// against what the passes before it fixed.
func (s *Spins) Fix(f []float64, maxPasses int) *Fixing {
	x := &s.fixing
	s.firstPass(f)
	x.FirstPass = len(f) - len(x.Open)
	s.measure(f)
	for pass := 1; pass != maxPasses && s.nextPass(); pass++ {
		s.update(f)
	}
	return x
}

// firstPass is free of branches, which noise would make unpredictable.
func (s *Spins) firstPass(f []float64) {
	n := len(s.total)
	value, isOpen, open := s.fixing.Value[:n], s.isOpen[:n], s.fixing.Open[:n]
	f = f[:n]
	const one, sign = 0x3ff << 52, 1 << 63
	count := 0
	for i, total := range s.total {
		bits := math.Float64bits(f[i])
		stays := (bits&^sign - math.Float64bits(total)) >> 63 // |fᵢ| < total
		value[i] = math.Float64frombits((^bits&sign | one) & (stays - 1))
		isOpen[i] = math.Float64frombits(one & -stays)
		open[count] = i
		count += int(stays)
	}
	s.fixing.Open = open[:count]
}

// measure computes the linear term and the radius of each open variable afresh.
func (s *Spins) measure(f []float64) {
	x := &s.fixing
	for _, i := range x.Open {
		first, row := s.row(i)
		dot, abs := dotAndAbs(row, x.Value[first:], s.isOpen[first:])
		x.Linear[i], s.radius[i] = f[i]+dot, abs
	}
}

// nextPass reports whether it fixed anything.
func (s *Spins) nextPass() bool {
	x := &s.fixing
	open, fresh := x.Open[:0], s.fresh[:0]
	for _, i := range x.Open {
		if g := x.Linear[i]; math.Abs(g) >= s.radius[i] {
			x.Value[i], s.isOpen[i] = math.Copysign(1, -g), 0
			fresh = append(fresh, i)
		} else {
			open = append(open, i)
		}
	}
	x.Open, s.fresh = open, fresh
	return len(fresh) > 0
}

// update takes the last pass into account, in whichever way is cheaper.
func (s *Spins) update(f []float64) {
	if len(s.fixing.Open) <= 2*len(s.fresh) {
		s.measure(f)
		return
	}
	x := &s.fixing
	for _, j := range s.fresh {
		first, row := s.row(j)
		kernel.Axpy(x.Value[j], row, x.Linear[first:first+len(row)])
		kernel.AddAbs(-1, row, s.radius[first:first+len(row)])
	}
}

// Probe continues from the last Fix by roof duality with probing, and returns the
// same Fixing. It leaves nothing open if the open variables have no positive
// coupling, or would have none with some of them negated, or with one left out.
func (s *Spins) Probe(watch status.Watch) *Fixing {
	x, net := &s.fixing, &s.network
	if len(x.Open) == 0 {
		return x
	}
	net.begin()
	for k, i := range x.Open {
		s.place[i] = k
		net.addVariable(-1, 1, x.Linear[i])
		first, row := s.row(i)
		for c, h := range row[:i-first] {
			if h != 0 && x.Value[first+c] == 0 {
				net.addPair(s.place[first+c], k, h)
			}
		}
	}
	if !net.solve() {
		return x
	}
	net.probe(watch)
	open := x.Open[:0]
	for k, i := range x.Open {
		value, fixed := net.value(k)
		if !fixed {
			open = append(open, i)
			continue
		}
		x.Value[i], s.isOpen[i] = value, 0
		first, row := s.row(i)
		kernel.Axpy(value, row, x.Linear[first:first+len(row)])
	}
	x.Open = open
	return x
}
