package random

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Saved runs can be resumed and merged only while these hold.
func TestStreamsNeverChange(t *testing.T) {
	s := Source{1, 2, 3, 4}
	if a, b := s.Uint64(), s.Uint64(); a != 41943041 || b != 58720359 {
		t.Errorf("xoshiro256++ starts with %d, %d", a, b)
	}
	s, x := New(1, 2), make([]float64, 5)
	s.Signs(x[:3])
	s.Normals(x[3:])
	for i, want := range []float64{1, 1, -1, 0.6812037509532048, -0.16710673340424403} {
		if math.Abs(x[i]-want) > 1e-12 {
			t.Fatalf("the stream starts with %v", x)
		}
	}
}

func TestLayersHaveEqualAreas(t *testing.T) {
	base := edge[0] * height[1]
	for i := 1; i < layers; i++ {
		if area := edge[i] * (height[i+1] - height[i]); math.Abs(area/base-1) > 1e-9 {
			t.Fatalf("layer %d has area %g, the base %g", i, area, base)
		}
	}
}

func checkCount(t *testing.T, what string, count, draws int, p float64) {
	t.Helper()
	if mean := float64(draws) * p; math.Abs(float64(count)-mean) > 4.5*math.Sqrt(mean*(1-p)) {
		t.Errorf("%s: %d of %d, expected %.1f", what, count, draws, mean)
	}
}

// Streams are short, as in a simulation, so this also tests their seeding.
func TestNormalsIntoTheTails(t *testing.T) {
	const streams, length, bins = 60_000, 100, 44
	var counts [bins]int // a quarter wide, from −5.5
	x := make([]float64, length)
	for stream := range uint64(streams) {
		s := New(7, stream)
		s.Normals(x)
		for _, v := range x {
			counts[min(max(int(4*v+bins/2), 0), bins-1)]++
		}
	}
	below := 0
	for i, count := range counts[:bins-1] {
		below += count
		if z := float64(i+1-bins/2) / 4; math.Abs(z) < 5 {
			checkCount(t, "below a quantile", below, streams*length, distuv.UnitNormal.CDF(z))
		}
	}
}

func TestFarTailIsGaussian(t *testing.T) {
	const draws = 200_000
	s, x := New(3), make([]float64, draws)
	for i := range x {
		x[i] = s.tail()
	}
	slices.Sort(x)
	for _, z := range []float64{4.2, 4.5, 5, 5.5, 6} {
		below, _ := slices.BinarySearch(x, z)
		checkCount(t, "beyond a quantile", draws-below, draws, math.Erfc(z/math.Sqrt2)/math.Erfc(tailStart/math.Sqrt2))
	}
}

func TestNeighbouringStreamsAreUncorrelated(t *testing.T) {
	const streams = 20_000
	columns := make([][]float64, 70)
	row := make([]float64, len(columns))
	for stream := range uint64(streams) {
		s := New(1, stream)
		s.Signs(row[:67])
		s.Normals(row[67:])
		for j, v := range row {
			columns[j] = append(columns[j], v)
		}
	}
	for j, column := range columns {
		next := columns[(j+1)%len(columns)]
		for _, c := range []float64{stat.Mean(column, nil), stat.Correlation(column, next, nil), stat.Correlation(column[1:], column[:streams-1], nil)} {
			if math.Abs(c) > 4.5/math.Sqrt(streams) {
				t.Errorf("entry %d has a mean or correlation of %g", j, c)
			}
		}
	}
}

func BenchmarkNormals(b *testing.B) {
	s, x := New(1), make([]float64, 127)
	for b.Loop() {
		s.Normals(x)
	}
}
