package cdma

import (
	"encoding/json"
	"math"
	"math/bits"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func readJSON[T any](t *testing.T, path string) (value T) {
	t.Helper()
	if err := json.Unmarshal(must(os.ReadFile("../testdata/cases/"+path)), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

func TestGoldChipsMatchTheCases(t *testing.T) {
	want := readJSON[struct{ Codes [][]float64 }](t, "detect/gold-100.json").Codes
	if got := must(Gold.Codes(127, 0, 100, 0)); !slices.Equal(got.RawMatrix().Data, slices.Concat(want...)) {
		t.Error("the chips differ")
	}
}

func spectrumValues(t *testing.T, codes mat.Matrix, shifts int) (values []float64) {
	t.Helper()
	for _, line := range must(Spectrum(t.Context(), codes, shifts)) {
		values = append(values, line.Value)
	}
	return values
}

func TestCorrelationsAreThreeValued(t *testing.T) {
	for _, family := range []Family{Gold, Kasami} {
		for _, length := range lengths[family] {
			n := bits.Len(uint(length))
			peak, size := 1<<((n+2)/2), length+2
			if family == Kasami {
				peak, size = 1<<(n/2), 1<<(n/2)
			}
			if got := must(family.Size(length)); got != size {
				t.Errorf("%s %d has %d codes, want %d", family, length, got, size)
			}
			count := size
			if length > 63 {
				count = 3
			}
			want := []float64{float64(-peak - 1), -1, float64(peak - 1)}
			for _, first := range []int{0, size - count} {
				if got := spectrumValues(t, must(family.Codes(length, first, count, 0)), length); !slices.Equal(got, want) {
					t.Errorf("%s %d from code %d: spectrum %v, want %v", family, length, first, got, want)
				}
			}
		}
	}
}

func TestMSequencesHaveFlatAutocorrelation(t *testing.T) {
	for _, length := range lengths[MSequence] {
		lines := must(Spectrum(t.Context(), must(MSequence.Codes(length, 1, 2, 0)), length))
		if want := []Line{{-1, int64(length - 1)}, {float64(length), 1}}; !slices.Equal(lines, want) {
			t.Errorf("length %d: spectrum %v", length, lines)
		}
	}
	want := []float64{1, 1, -1, 1, -1, -1, -1, 1, -1, 1, -1, -1, -1, 1}
	if got := must(MSequence.Codes(7, 0, 2, 0)).RawMatrix().Data; !slices.Equal(got, want) {
		t.Errorf("chips %v", got)
	}
}

func TestWalshCodesAreOrthogonal(t *testing.T) {
	if got := spectrumValues(t, must(Walsh.Codes(64, 0, 64, 0)), 1); !slices.Equal(got, []float64{0}) {
		t.Errorf("spectrum %v", got)
	}
	if got := must(Walsh.Codes(4, 2, 2, 0)).RawMatrix().Data; !slices.Equal(got, []float64{1, 1, -1, -1, 1, -1, -1, 1}) {
		t.Errorf("chips %v", got)
	}
}

func TestRandomCodesDependOnSeedAndNumber(t *testing.T) {
	all := must(Random.Codes(101, 0, 40, 5))
	if !mat.Equal(all.Slice(7, 9, 0, 101), must(Random.Codes(101, 7, 2, 5))) || mat.Equal(all, must(Random.Codes(101, 0, 40, 6))) {
		t.Error("a code must follow from its seed and number")
	}
	if chips := all.RawMatrix().Data; floats.Norm(chips, 1) != 4040 || math.Abs(floats.Sum(chips)) > 4*math.Sqrt(4040) {
		t.Error("the chips are not fair signs")
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

func TestImpossibleCodes(t *testing.T) {
	for text, c := range map[string]struct {
		family               Family
		length, first, count int
	}{
		"31, 63, 127, 511": {Gold, 255, 0, 1},
		"129 gold codes":   {Gold, 127, 100, 30},
		"unknown code":     {"golf", 127, 0, 1},
		"cannot take":      {Walsh, 8, -1, 1},
		"length 0":         {Random, 0, 0, 1},
		"too much memory":  {Random, 1 << 20, 0, 1 << 20},
	} {
		_, err := c.family.Codes(c.length, c.first, c.count, 0)
		wantError(t, err, text)
	}
}
