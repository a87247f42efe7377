// Package dense factorises dense matrices on the vector kernels, in place and
// without allocating. A symmetric matrix is read from its upper triangle.
package dense

import (
	"math"

	"example.com/bqp/internal/kernel"
)

// Cholesky overwrites the upper triangle of a with U, where A = UᵀU, and
// zeroes the rest. It fails, leaving a spoilt, at a pivot that is not above
// tol times the diagonal entry it came from. It costs n³/3 flops.
func Cholesky(a kernel.Matrix, tol float64) bool {
	for i := range a.Rows {
		row := a.Row(i)
		diagonal := row[i]
		for k := range i {
			kernel.Axpy(-a.At(k, i), a.Row(k)[i:], row[i:])
		}
		if !(row[i] > tol*diagonal && row[i] > 0) {
			return false
		}
		kernel.Scale(row[i:], 1/math.Sqrt(row[i]), row[i:])
		clear(row[:i])
	}
	return true
}

// InvertUpper sets dst to the inverse of the upper triangular u.
func InvertUpper(dst, u kernel.Matrix) {
	dst.Zero()
	for i := u.Rows - 1; i >= 0; i-- {
		row := dst.Row(i)
		row[i] = 1 / u.At(i, i)
		for k := i + 1; k < u.Rows; k++ {
			kernel.Axpy(-u.At(i, k)*row[i], dst.Row(k), row)
		}
	}
}

// SolveUpper overwrites x with U⁻¹x.
func SolveUpper(u kernel.Matrix, x []float64) {
	for i := u.Rows - 1; i >= 0; i-- {
		row := u.Row(i)
		x[i] = (x[i] - kernel.Dot(row[i+1:], x[i+1:])) / row[i]
	}
}

// SolveUpperT overwrites x with U⁻ᵀx.
func SolveUpperT(u kernel.Matrix, x []float64) {
	for i := range u.Rows {
		row := u.Row(i)
		x[i] /= row[i]
		kernel.Axpy(-x[i], row[i+1:], x[i+1:])
	}
}

// Transpose sets dst to Aᵀ. The two must not overlap.
func Transpose(dst, a kernel.Matrix) {
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			dst.Set(j, i, v)
		}
	}
}
