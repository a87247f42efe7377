package sdp_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"example.com/bqp/qp"
	"example.com/bqp/sdp"
)

// Five spins in a ring cannot all differ from their neighbours: the least Σsᵢsᵢ₊₁ is −3.
// The relaxation spreads them over a circle, and gives −5·cos(π/5).
func ExampleSolve() {
	p := &sdp.Problem{TwoValued: []int{0, 1, 2, 3, 4}}
	h := mat.NewSymDense(5, nil)
	for i := range 5 {
		h.SetSym(i, (i+1)%5, 1)
	}
	p.Problem = qp.Problem{H: h, Lb: []float64{-1, -1, -1, -1, -1}, Ub: []float64{1, 1, 1, 1, 1}}
	r, err := sdp.Solve(context.Background(), p, sdp.Settings{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.4f ≤ optimum ≤ %.0f\n", r.Bound, r.Objective)
	// Output: -4.0451 ≤ optimum ≤ -3
}
