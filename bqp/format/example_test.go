package format_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"example.com/bqp/bqp/format"
)

// Read a problem in LP format and write it as YAML.
func Example() {
	const text = `Minimize
 cost: - 3 flow + 2 open + [ 2 flow^2 ] / 2
Subject To
 valve: flow - 10 open <= 0
Binaries
 open
End`
	p, err := format.Read(strings.NewReader(text), format.Options{Format: format.LP})
	if err != nil {
		log.Fatal(err)
	}
	if err := format.Write(os.Stdout, p, format.YAML); err != nil {
		log.Fatal(err)
	}
	// Output:
	// H: [
	//   [2, 0],
	//   [0, 0]
	//  ]
	// f: [-3, 2]
	// A: [
	//   [1, -10]
	//  ]
	// bl: [null]
	// bu: [0]
	// lb: [0, 0]
	// ub: [null, 1]
	// binary: [1]
	// names: ["flow", "open"]
	// row_names: ["valve"]
}

func ExampleRead_refusal() {
	_, err := format.Read(strings.NewReader(`{"f": [1, 2], "binery": "all"}`), format.Options{Name: "p.json"})
	fmt.Println(err)
	// Output: p.json:1: binery: unknown key; did you mean "binary"?
}
