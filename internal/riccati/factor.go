package riccati

import "math"

const (
	// rankTolerance is the share of a diagonal entry of H below which what the
	// earlier pivots leave of it is rounding.
	rankTolerance = 1e-14
	// leastPivot keeps the entries of U from overflowing.
	leastPivot = 1e-200
)

// Factor runs the recursion from stage `from` down to 0. The later stages must
// not have changed since they were last factorised, so the first call passes N.
// It reports whether every free input of those stages had positive, finite
// curvature; Solve leaves one without curvature at zero.
func (r *Recursion) Factor(from int) bool {
	ok := true
	for t := from; t >= 0; t-- {
		s, f := &r.stages[t], &r.factors[t]
		f.load(s)
		height := s.Dynamics.Rows + len(s.Weights) + len(f.order)
		r.orthogonalise(f, height, r.stackRows(t, height))
		for _, d := range f.d[:f.free] {
			ok = ok && d > 0 && d <= math.MaxFloat64
		}
	}
	return ok
}

// load chooses the columns, and puts the upper triangle of H + diag(Diagonal) in
// u and its diagonal in d.
func (f *factor) load(s *Stage) {
	order := f.order[:0]
	for j := s.States; j < s.States+s.Inputs; j++ {
		if s.Diagonal == nil || s.Diagonal[j] <= math.MaxFloat64 {
			order = append(order, j)
		}
	}
	f.free = len(order)
	for j := range s.States {
		order = append(order, j)
	}
	f.order = order
	for p, i := range order {
		h, row := s.H.Row(i), f.row(p)
		for c, j := range order[p:] {
			row[c] = h[j]
		}
		if s.Diagonal != nil {
			row[0] += s.Diagonal[i]
		}
		f.d[p] = row[0]
	}
}

// stackRows writes the root of the next cost-to-go times [A B], and the rows that
// have weight, into the stack, whose columns are height apart. It returns their number.
func (r *Recursion) stackRows(t, height int) (rows int) {
	s, order := &r.stages[t], r.factors[t].order
	push := func(row []float64, weight float64) {
		for c, j := range order {
			r.stack[c*height+rows] = row[j]
		}
		r.weights[rows] = weight
		rows++
	}
	for i := range s.Dynamics.Rows {
		next := &r.factors[t+1]
		weight := next.d[next.free+i]
		if weight == 0 {
			continue
		}
		product := r.natural[:s.Dynamics.Cols]
		copy(product, s.Dynamics.Row(i))
		for k, v := range next.row(next.free + i)[1:] {
			if v != 0 {
				axpy(v, s.Dynamics.Row(i+1+k), product)
			}
		}
		push(product, weight)
	}
	for i, weight := range s.Weights {
		if weight != 0 {
			push(s.Rows.Row(i), weight)
		}
	}
	return rows
}

// orthogonalise turns the loaded Hessian and the stack into U and D. Row p of the
// Hessian's own root is zero before column p, so it joins the stack only there.
func (r *Recursion) orthogonalise(f *factor, height, rows int) {
	for p := range f.order {
		row, stack := f.row(p), r.stack[p*height:]
		if weight := f.eliminate(p); weight > 0 {
			for c, v := range row {
				stack[c*height+rows] = v
			}
			r.weights[rows] = weight
			rows++
		}
		pivot, weighted, d := stack[:rows], r.weighted[:rows], 0.0
		for i, w := range r.weights[:rows] {
			weighted[i] = w * pivot[i]
			d += weighted[i] * pivot[i]
		}
		if d < leastPivot {
			clear(row)
			row[0], f.d[p] = 1, 0
			continue
		}
		row[0], f.d[p] = 1, d
		inverse := 1 / d
		for c := 1; c < len(row); c++ {
			column := stack[c*height:][:rows]
			row[c] = dot(weighted, column) * inverse
			axpy(-row[c], pivot, column)
		}
	}
}

// eliminate takes step p of the LDLᵀ factorisation of the loaded Hessian: it
// scales row p to a unit diagonal and returns its weight, or 0 if nothing is left of it.
func (f *factor) eliminate(p int) float64 {
	row := f.row(p)
	weight := row[0]
	if !(weight > rankTolerance*f.d[p]) {
		return 0
	}
	row[0] = 1
	for c := 1; c < len(row); c++ {
		if row[c] != 0 {
			scaled := row[c] / weight
			axpy(-scaled, row[c:], f.row(p+c))
			row[c] = scaled
		}
	}
	return weight
}

// Curvature writes two vectors over the horizon: the diagonal of each stage's
// UᵀDU, and D, which is what the earlier columns leave of it. Held inputs get zeros.
func (r *Recursion) Curvature(whole, left []float64) {
	clear(whole[:r.size])
	clear(left[:r.size])
	for t := range r.factors {
		f := &r.factors[t]
		for p, i := range f.order {
			left[f.at+i] = f.d[p]
			for c, v := range f.row(p) {
				whole[f.at+f.order[p+c]] += f.d[p] * v * v
			}
		}
	}
}
