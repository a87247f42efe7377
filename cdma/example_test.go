package cdma_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"example.com/bqp/cdma"
)

// Two strong users drown a weak one, whose matched filter has the wrong sign.
// Preprocessing cancels them, and proves all three bits most likely.
func Example() {
	r := mat.NewSymDense(3, []float64{
		1.0, 0.2, 0.2,
		0.2, 1.0, 0.2,
		0.2, 0.2, 1.0,
	})
	system, err := cdma.NewSystem(cdma.Channel{R: r, Amplitudes: []float64{1, 4, 4}})
	if err != nil {
		log.Fatal(err)
	}
	y, bits := []float64{0.6, 4.6, 4.6}, make([]float64, 3)
	for _, name := range []string{"conventional", "ml"} {
		detector, err := cdma.NewDetector(name, cdma.Options{})
		if err != nil {
			log.Fatal(err)
		}
		if err := detector.Prepare(system); err != nil {
			log.Fatal(err)
		}
		if err := detector.Detect(context.Background(), bits, y); err != nil {
			log.Fatal(err)
		}
		fmt.Println(name, bits)
	}
	// Output:
	// conventional [1 1 1]
	// ml [-1 1 1]
}

func ExampleSpectrum() {
	codes, err := cdma.Gold.Codes(31, 0, 33, 0)
	if err != nil {
		log.Fatal(err)
	}
	lines, err := cdma.Spectrum(context.Background(), codes, 31)
	if err != nil {
		log.Fatal(err)
	}
	for _, line := range lines {
		fmt.Println(line.Value)
	}
	// Output:
	// -9
	// -1
	// 7
}
