package stagewise_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/bqp/qp/stagewise"
)

// An integrator is steered from 2.5 to zero, by at most 1 a step.
func Example() {
	one := mat.NewDense(1, 1, []float64{1})
	stage := stagewise.Stage{
		A: one, B: one,
		H:  mat.NewDiagDense(2, []float64{1, 0}), // over (x, u)
		Lb: []float64{math.Inf(-1), -1},
		Ub: []float64{math.Inf(1), 1},
	}
	last := stagewise.Stage{H: mat.NewDiagDense(1, []float64{1})}
	p := &stagewise.Problem{X0: []float64{2.5}, Stages: append(slices.Repeat([]stagewise.Stage{stage}, 1000), last)}
	r, err := stagewise.Solve(context.Background(), p, stagewise.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.3f\n", r.Status, r.Objective)
	for _, s := range r.Stages[:3] {
		fmt.Printf("x %.1f u %.1f\n", s.X[0], s.U[0])
	}
	// Output:
	// optimal 4.375
	// x 2.5 u -1.0
	// x 1.5 u -1.0
	// x 0.5 u -0.5
}
