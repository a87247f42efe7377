package dense

import (
	"example.com/bqp/internal/kernel"
	"example.com/bqp/internal/status"
)

// WatchedCholesky is Cholesky with a tolerance of zero, for matrices so large that it
// must look at the watch on the way. It fails if the watch stops it.
func WatchedCholesky(a kernel.Matrix, watch status.Watch) bool {
	const whole, band = 600, 64
	n := a.Rows
	if n <= whole {
		return Cholesky(a, 0)
	}
	for first := 0; first < n; first += band {
		height := min(band, n-first)
		rows := a.View(first, first, height, n-first)
		kernel.AddMulT(rows, -1, a.View(0, first, first, height), a.View(0, first, first, n-first))
		corner := rows.View(0, 0, height, height)
		if watch.Check() != status.Unsolved || !Cholesky(corner, 0) {
			return false
		}
		for i := range height {
			row := rows.Row(i)[height:]
			for k := range i {
				kernel.Axpy(-corner.At(k, i), rows.Row(k)[height:], row)
			}
			kernel.Scale(row, 1/corner.At(i, i), row)
			clear(a.Row(first + i)[:first])
		}
	}
	return true
}
