package modelfile_test

import (
	"context"
	"fmt"
	"log"

	"example.com/bqp/mpc"
	"example.com/bqp/mpc/modelfile"
)

func ExampleRead() {
	file, err := modelfile.Read("../../testdata/mass.yaml")
	if err != nil {
		log.Fatal(err)
	}
	r, err := mpc.Solve(context.Background(), &file.Model, mpc.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: J = %.2f, with %d of %d binaries fixed\n", file.InputNames, r.Objective, r.Fixed, r.Binaries)
	// Output: [force jet]: J = 973.46, with 50 of 50 binaries fixed
}
