package bqp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"example.com/bqp/bqp"
)

// Meet a demand of 7 from two units, each of which costs something to switch on.
func Example() {
	p := &bqp.Problem{ // x = (output 1, output 2, on 1, on 2)
		H:     mat.NewDiagDense(4, []float64{1, 2, 0, 0}),
		F:     []float64{0, 0, 4, 9},
		Kinds: []bqp.Kind{bqp.Real, bqp.Real, bqp.Binary, bqp.Binary},
		A:     mat.NewDense(2, 4, []float64{1, 0, -8, 0, 0, 1, 0, -8}), // output ≤ 8·on
		Bu:    []float64{0, 0},
		Aeq:   mat.NewDense(1, 4, []float64{1, 1, 0, 0}),
		Beq:   []float64{7},
		Lb:    []float64{0, 0, 0, 0},
	}
	r, err := bqp.Solve(context.Background(), p, bqp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.1f %.1f\n", r.Status, r.Objective, r.X)
	// Output: optimal 28.5 [7.0 0.0 1.0 0.0]
}

// A Solver keeps the work on the matrices, and takes a new linear term for each solve.
func ExampleSolver() {
	p := &bqp.Problem{
		H:     mat.NewSymDense(2, []float64{1, 0.6, 0.6, 1}),
		Kinds: []bqp.Kind{bqp.Spin, bqp.Spin},
	}
	solver, err := bqp.NewSolver(p, bqp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, p.F = range [][]float64{{-1.5, -1.4}, {-0.5, -0.3}} {
		if err := solver.Update(p); err != nil {
			log.Fatal(err)
		}
		r, err := solver.Solve(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(r.X)
	}
	// Output:
	// [1 1]
	// [1 -1]
}
