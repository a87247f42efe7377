package preprocess

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/bqp/internal/convex"
	"example.com/bqp/internal/kernel"
)

// flatProblem is a copy of a Problem as a minimisation, with the rows of Aeq after those of A.
type flatProblem struct {
	convex.Problem
	kinds                    []Kind
	twoValuedRows            []int
	inequalities             int
	sense                    float64
	names, rowNames, eqNames []string
}

func (f *flatProblem) binaries() int {
	count := len(f.twoValuedRows)
	for _, kind := range f.kinds {
		if kind != Real {
			count++
		}
	}
	return count
}

func (f *flatProblem) load(p *Problem) error {
	n := len(p.F)
	if p.H != nil {
		n = p.H.SymmetricDim()
	}
	if n == 0 {
		return errors.New("the problem has neither H nor F")
	}
	var rows [2]int
	for k, a := range []mat.Matrix{p.A, p.Aeq} {
		if a != nil {
			var cols int
			if rows[k], cols = a.Dims(); cols != n {
				return fmt.Errorf("a row has %d entries, want %d", cols, n)
			}
		}
	}
	m := rows[0] + rows[1]
	f.Problem = convex.Problem{N: n, M: m, H: kernel.NewMatrix(n, n), A: kernel.NewMatrix(m, n),
		F: make([]float64, n), Lower: make([]float64, n+m), Upper: make([]float64, n+m)}
	f.inequalities, f.sense, f.kinds = rows[0], 1, make([]Kind, n)
	if p.Maximize {
		f.sense = -1
	}
	copy(f.kinds, p.Kinds)
	f.twoValuedRows, f.names, f.rowNames, f.eqNames = slices.Clone(p.TwoValuedRows), p.Names, p.RowNames, p.EqNames
	for j := range n {
		for i := 0; i <= j && p.H != nil; i++ {
			f.H.Set(i, j, f.sense*p.H.At(i, j))
		}
		for i := range rows[0] {
			f.A.Set(i, j, p.A.At(i, j))
		}
		for i := range rows[1] {
			f.A.Set(rows[0]+i, j, p.Aeq.At(i, j))
		}
	}
	return f.update(p)
}

func (f *flatProblem) update(p *Problem) error {
	clear(f.F)
	scale(f.F, f.sense, p.F)
	f.Constant = f.sense * p.Constant
	for k := range f.Lower {
		f.Lower[k], f.Upper[k] = math.Inf(-1), math.Inf(1)
	}
	for k, from := range [...]int{0, f.N, f.N + f.inequalities} {
		copy(f.Lower[from:], [...][]float64{p.Lb, p.Bl, p.Beq}[k])
		copy(f.Upper[from:], [...][]float64{p.Ub, p.Bu, p.Beq}[k])
	}
	for j, kind := range f.kinds {
		l, u := math.Ceil(f.Lower[j])+0, math.Floor(f.Upper[j])
		switch kind {
		case Binary:
			f.Lower[j], f.Upper[j] = max(l, 0), min(u, 1)
		case Spin:
			f.Lower[j], f.Upper[j] = 2*math.Ceil((max(l, -1)+1)/2)-1, 2*math.Floor((min(u, 1)+1)/2)-1
		case Integer:
			f.Lower[j], f.Upper[j] = l, u
		}
	}
	return nil
}
