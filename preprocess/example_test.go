package preprocess_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"example.com/bqp/bqp"
	"example.com/bqp/preprocess"
)

func Example() {
	// Three binaries, of which exactly one of the last two is on.
	problem := &bqp.Problem{
		H:     mat.NewSymDense(3, []float64{2, 1, -1, 1, 2, 0, -1, 0, 2}),
		F:     []float64{-4, -1, -0.5},
		Aeq:   mat.NewDense(1, 3, []float64{0, 1, 1}),
		Beq:   []float64{1},
		Kinds: []bqp.Kind{bqp.Binary, bqp.Binary, bqp.Binary},
	}
	ctx := context.Background()
	reduced, err := preprocess.Reduce(ctx, (*preprocess.Problem)(problem), preprocess.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range reduced.Removed {
		fmt.Printf("x%d = %g by the %v, in pass %d\n", r.Variable, r.Value, r.Reason, r.Pass)
	}
	rest, err := bqp.Solve(ctx, (*bqp.Problem)(&reduced.Problem), bqp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	x, err := reduced.Expand(nil, rest.X)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(x, rest.Objective)
	// Output:
	// x0 = 1 by the rule, in pass 1
	// [1 0 1] -3.5
}
