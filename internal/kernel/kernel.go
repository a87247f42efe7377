// Package kernel holds the vector operations that the solvers spend their time in.
package kernel

import "math"

// Dot returns xᵀy.
func Dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Axpy adds a·x to y.
func Axpy(a float64, x, y []float64) {
	for i, v := range x {
		y[i] += a * v
	}
}

// Scale sets dst to a·x. The two may be the same slice.
func Scale(dst []float64, a float64, x []float64) {
	for i, v := range x {
		dst[i] = a * v
	}
}

// AbsSum returns Σ|xᵢ|, which is finite only if every xᵢ is.
func AbsSum(x []float64) (sum float64) {
	for _, v := range x {
		sum += math.Abs(v)
	}
	return sum
}

// AddAbs adds a·|x| to y.
func AddAbs(a float64, x, y []float64) {
	for i, v := range x {
		y[i] += a * math.Abs(v)
	}
}

// Rotate sets (x, y) to (c·x + s·y, c·y − s·x).
func Rotate(x, y []float64, c, s float64) {
	for i, v := range x {
		x[i], y[i] = c*v+s*y[i], c*y[i]-s*v
	}
}

// MulVec sets dst to A·x.
func MulVec(dst []float64, a Matrix, x []float64) {
	for i := range a.Rows {
		dst[i] = Dot(a.Row(i), x)
	}
}

// AddMulVecT adds alpha·Aᵀx to dst.
func AddMulVecT(dst []float64, alpha float64, a Matrix, x []float64) {
	for i := range a.Rows {
		Axpy(alpha*x[i], a.Row(i), dst)
	}
}

// SymMulVec sets dst to H·x, reading only the upper triangle of H.
func SymMulVec(dst []float64, h Matrix, x []float64) {
	clear(dst[:h.Rows])
	for i := range h.Rows {
		row := h.Row(i)
		dst[i] += Dot(row[i:], x[i:])
		Axpy(x[i], row[i+1:], dst[i+1:])
	}
}

// AddMul adds alpha·A·B to C.
func AddMul(c Matrix, alpha float64, a, b Matrix) {
	for i := range c.Rows {
		AddMulVecT(c.Row(i), alpha, b, a.Row(i))
	}
}

// AddMulT adds alpha·Aᵀ·B to C.
func AddMulT(c Matrix, alpha float64, a, b Matrix) {
	for k := range a.Rows {
		for i := range c.Rows {
			Axpy(alpha*a.At(k, i), b.Row(k), c.Row(i))
		}
	}
}
