package reduce

import (
	"math"

	"example.com/bqp/internal/kernel"
)

// dotAndAbs returns hᵀx and |h|ᵀw.
func dotAndAbs(h, x, w []float64) (dot, abs float64) {
	x, w = x[:len(h)], w[:len(h)]
	for i, v := range h {
		dot += v * x[i]
		abs += math.Abs(v) * w[i]
	}
	return dot, abs
}

// symRange sets center to H·x and radius to |H|·w, both without the diagonal of H.
func symRange(center, radius []float64, h kernel.Matrix, x, w []float64) {
	clear(center)
	clear(radius)
	for i := range h.Rows {
		right := h.Row(i)[i+1:]
		dot, abs := dotAndAbs(right, x[i+1:], w[i+1:])
		center[i] += dot
		radius[i] += abs
		kernel.Axpy(x[i], right, center[i+1:])
		kernel.AddAbs(w[i], right, radius[i+1:])
	}
}
