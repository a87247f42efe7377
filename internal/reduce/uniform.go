package reduce

import (
	"math"
	"slices"

	"example.com/bqp/internal/kernel"
)

// Uniform applies the rule of Spins to an H whose entries off the diagonal all
// have one value c, except in the rows and columns of a few hubs. The correlations
// of shifted m-sequences and of Gold codes are like that. A pass then costs O(n)
// for each hub, as every other variable sees c·Σsⱼ from its kind, within ±|c| for
// each that is open. The zero value is ready for Reset.
type Uniform struct {
	fixing Fixing
	common float64
	hubs   []hub
	// isOpen and Fixing.Value leave the hubs at 0 while the rule runs. Slope and
	// radius hold what the hubs add.
	isOpen, slope, radius []float64
}

type hub struct {
	index       int
	row         []float64
	value, next float64
}

// There may be one hub for so many variables.
const variablesPerHub = 16

// Reset reports whether h, which has both triangles, has the structure. It keeps
// h, and costs O(n²) for each hub.
func (u *Uniform) Reset(h kernel.Matrix) bool {
	n := h.Rows
	for _, v := range [...]*[]float64{&u.fixing.Value, &u.fixing.Linear, &u.isOpen, &u.slope, &u.radius} {
		*v = kernel.Resize(*v, n)
	}
	u.fixing.Open, u.common, u.hubs = kernel.Resize(u.fixing.Open, n), majority(h), u.hubs[:0]
	for i := range u.isOpen {
		u.isOpen[i] = 1
	}
	for len(u.hubs) <= n/variablesPerHub {
		i := u.oddest(h)
		if i < 0 {
			return true
		}
		u.hubs, u.isOpen[i] = append(u.hubs, hub{index: i, row: h.Row(i)}), 0
	}
	return false
}

// majority returns the value of more than half the entries above the diagonal, if
// there is one (Boyer and Moore's vote).
func majority(h kernel.Matrix) (value float64) {
	lead := 0
	for i := range h.Rows {
		for _, v := range h.Row(i)[i+1:] {
			if lead == 0 {
				value = v
			}
			if lead--; v == value {
				lead += 2
			}
		}
	}
	return value
}

// oddest returns the variable with most uncommon entries outside the hubs, or −1.
func (u *Uniform) oddest(h kernel.Matrix) int {
	oddest, most := -1, 0
	for i := range h.Rows {
		count := 0
		for j, v := range h.Row(i) {
			if v != u.common && j != i && u.isOpen[i]*u.isOpen[j] != 0 {
				count++
			}
		}
		if count > most {
			oddest, most = i, count
		}
	}
	return oddest
}

// Fix is as Spins.Fix.
func (u *Uniform) Fix(f []float64, maxPasses int) *Fixing {
	x, n := &u.fixing, len(f)
	clear(x.Value)
	kernel.Signs(u.isOpen, x.Value) // all ones
	for k := range u.hubs {
		u.hubs[k].value, u.isOpen[u.hubs[k].index] = 0, 0
	}
	u.spreadHubs(f)
	sum, left, open := 0.0, float64(n-len(u.hubs)), n
	for pass := 1; open > 0; pass++ {
		fresh, openHubs := u.testHubs(f)
		sum, left = kernel.Threshold(x.Value, u.isOpen, u.slope, u.radius, u.common*sum, math.Abs(u.common)*(left-1))
		if fresh {
			for k := range u.hubs {
				u.hubs[k].value = u.hubs[k].next
			}
			u.spreadHubs(f)
		}
		before := open
		if open = int(left) + openHubs; pass == 1 {
			x.FirstPass = n - open
		}
		if open == before || pass == maxPasses {
			break
		}
	}
	u.finish(f, sum, open)
	return x
}

// spreadHubs sets slope and radius. It starts afresh, since a hub's entries may
// be too large to take off again.
func (u *Uniform) spreadHubs(f []float64) {
	copy(u.slope, f)
	clear(u.radius)
	for _, h := range u.hubs {
		if h.value == 0 {
			kernel.AddAbs(1, h.row, u.radius)
		} else {
			kernel.Axpy(h.value, h.row, u.slope)
		}
	}
}

// testHubs sets each hub's next value. It reports whether one is new, and how many stay open.
func (u *Uniform) testHubs(f []float64) (fresh bool, open int) {
	for k := range u.hubs {
		h := &u.hubs[k]
		if h.next = h.value; h.value != 0 {
			continue
		}
		g, radius := f[h.index]+kernel.Dot(h.row, u.fixing.Value), kernel.AbsDot(h.row, u.isOpen)
		for _, other := range u.hubs {
			if g += other.value * h.row[other.index]; other.value == 0 && other.index != h.index {
				radius += math.Abs(h.row[other.index])
			}
		}
		if math.Abs(g) >= radius {
			h.next, fresh = math.Copysign(1, -g), true
		} else {
			open++
		}
	}
	return fresh, open
}

func (u *Uniform) finish(f []float64, sum float64, open int) {
	x := &u.fixing
	for _, h := range u.hubs {
		x.Value[h.index] = h.value
	}
	x.Open = x.Open[:open]
	for k, i := 0, -1; k < open; k++ {
		i += 1 + slices.Index(x.Value[i+1:], 0)
		x.Open[k], x.Linear[i] = i, u.slope[i]+u.common*sum
	}
	for _, h := range u.hubs {
		if h.value == 0 {
			x.Linear[h.index] = f[h.index] + kernel.Dot(h.row, x.Value)
		}
	}
}
