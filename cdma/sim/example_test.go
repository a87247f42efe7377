package sim_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"example.com/bqp/cdma"
	"example.com/bqp/cdma/sim"
)

// A detector of your own, alone and after preprocessing, against exact ML.
func Example_customDetector() {
	// softCancel subtracts a soft estimate of the other users from each output.
	softCancel := func(s *cdma.System, bits, y []float64) {
		r, a := s.R(), s.Amplitudes()
		for i, z := range y {
			for j := range y {
				if j != i {
					z -= r.At(i, j) * a[j] * math.Tanh(2*y[j]/a[j])
				}
			}
			bits[i] = math.Copysign(1, z)
		}
	}
	result, err := sim.Run(context.Background(),
		sim.Config{Length: 31, Users: []int{24}, Levels: []float64{10}, Trials: 2000, Detectors: []string{"soft", "pre+soft", "ml"}},
		sim.Options{Custom: map[string]func() cdma.Detector{
			"soft": func() cdma.Detector { return cdma.DetectorFunc(softCancel) },
		}})
	if err != nil {
		log.Fatal(err)
	}
	for _, score := range result.Points[0].Detectors {
		fmt.Printf("%s: %d errors in %d bits\n", score.Name, score.Errors, score.Bits)
	}
	// Output:
	// soft: 103 errors in 48000 bits
	// pre+soft: 33 errors in 48000 bits
	// ml: 33 errors in 48000 bits
}
