package cdma

import (
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"example.com/bqp/cdma/internal/random"
)

// Family names a family of spreading codes.
type Family string

// The families. Their chips are ±1, with +1 for bit 0.
const (
	// Gold has lengths 2ⁿ−1 for n = 5, 6, 7, 9, 10 and 11. Its 2ⁿ+1 codes are a
	// preferred pair u and v, then u(k) ⊕ v(k+s) for s = 0, 1, ….
	Gold Family = "gold"
	// Kasami is the small set, of lengths 2ⁿ−1 for even n from 4 to 12. Its
	// 2^(n/2) codes are u, then u(k) ⊕ w(k+s), where w decimates u by 2^(n/2)+1.
	Kasami Family = "kasami"
	// MSequence is the shifts u(k+s) of one m-sequence, of length 2ⁿ−1 up to 4095.
	MSequence Family = "mseq"
	// Walsh is the rows of Sylvester's Hadamard matrix, of length 2ⁿ up to 4096.
	Walsh Family = "walsh"
	// Random has independent, equally likely chips. It has any length and no last code.
	Random Family = "random"
)

// maxEntries limits the matrices that a few numbers can ask for.
const maxEntries = 1 << 27

// DefaultLength returns 127, or else the family's next length above it.
func (f Family) DefaultLength() int {
	const usual = 127
	for _, length := range lengths[f] {
		if length >= usual {
			return length
		}
	}
	return usual
}

// Size returns the number of codes of the given length. If the family has none,
// the error lists its lengths.
func (f Family) Size(length int) (int, error) {
	set, err := f.generator(length, 0)
	return set.size, err
}

// Codes returns count codes from number first on, a row for each. Only Random
// uses the seed; its code i depends on nothing but the seed and i.
func (f Family) Codes(length, first, count int, seed uint64) (*mat.Dense, error) {
	set, err := f.generator(length, seed)
	switch {
	case err != nil:
		return nil, err
	case first < 0 || count < 1:
		return nil, fmt.Errorf("cannot take %d codes from code %d on", count, first)
	case count > set.size-first:
		return nil, fmt.Errorf("there are %d %s codes of length %d: too few for %d from code %d on", set.size, f, length, count, first)
	case count > maxEntries/length:
		return nil, fmt.Errorf("%d codes of length %d take too much memory", count, length)
	}
	codes := mat.NewDense(count, length, nil)
	for i := range count {
		set.fill(codes.RawRowView(i), first+i)
	}
	return codes, nil
}

// generator makes the codes of one family and length.
type generator struct {
	size int
	fill func(chips []float64, code int)
}

// taps[n] lists the t of the recurrence u(k+n) = ⊕ u(k+t) of an m-sequence, and
// partnerTaps[n] those of a second that makes a preferred pair with it.
var (
	taps = map[int][]int{
		2: {1, 0}, 3: {1, 0}, 4: {1, 0}, 5: {2, 0}, 6: {1, 0}, 7: {3, 0},
		8: {4, 3, 2, 0}, 9: {4, 0}, 10: {3, 0}, 11: {2, 0}, 12: {6, 4, 1, 0},
	}
	partnerTaps = map[int][]int{
		5: {4, 3, 2, 0}, 6: {5, 2, 1, 0}, 7: {3, 2, 1, 0}, 9: {6, 4, 3, 0}, 10: {8, 3, 2, 0}, 11: {8, 5, 2, 0},
	}
	lengths = map[Family][]int{
		Gold:      {31, 63, 127, 511, 1023, 2047},
		Kasami:    {15, 63, 255, 1023, 4095},
		MSequence: {3, 7, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095},
		Walsh:     {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096},
	}
)

func (f Family) generator(length int, seed uint64) (generator, error) {
	if err := f.checkLength(length); err != nil {
		return generator{}, err
	}
	n := bits.Len(uint(length))
	switch f {
	case Gold:
		u, v := mSequence(n, taps[n]), mSequence(n, partnerTaps[n])
		return products(u, v, length, u, v), nil
	case Kasami:
		u := mSequence(n, taps[n])
		return products(u, decimate(u, 1<<(n/2)+1), 1<<(n/2)-1, u), nil
	case MSequence:
		u := mSequence(n, taps[n])
		return generator{length, func(chips []float64, s int) { copy(chips[copy(chips, u[s:]):], u) }}, nil
	case Walsh:
		return generator{length, walsh}, nil
	default:
		return generator{math.MaxInt, func(chips []float64, code int) {
			source := random.New(seed, uint64(code))
			source.Signs(chips)
		}}, nil
	}
}

func (f Family) checkLength(length int) error {
	if f == Random {
		if length < 1 {
			return fmt.Errorf("a code cannot have length %d", length)
		}
		return nil
	}
	var valid []string
	for _, l := range lengths[f] {
		if l == length {
			return nil
		}
		valid = append(valid, strconv.Itoa(l))
	}
	if valid == nil {
		return fmt.Errorf("unknown code family %q; the families are gold, kasami, mseq, walsh and random", string(f))
	}
	return fmt.Errorf("there are no %s codes of length %d; the lengths are %s", f, length, strings.Join(valid, ", "))
}

// mSequence returns the chips of one period, which starts with the bits 0…01.
func mSequence(n int, taps []int) []float64 {
	chips := make([]float64, 1<<n-1)
	for k := range chips {
		chips[k] = 1
		if k == n-1 {
			chips[k] = -1
		} else if k >= n {
			for _, t := range taps {
				chips[k] *= chips[k-n+t]
			}
		}
	}
	return chips
}

// decimate returns u(step·k + phase) for the first phase that is not all zeros.
func decimate(u []float64, step int) []float64 {
	w := make([]float64, len(u))
	for phase, found := 0, false; !found; phase++ {
		for k := range w {
			w[k] = u[(step*k+phase)%len(u)]
			found = found || w[k] < 0
		}
	}
	return w
}

// products is the family of the leading codes, then u(k)·v(k+s) for s < shifts.
func products(u, v []float64, shifts int, leading ...[]float64) generator {
	return generator{len(leading) + shifts, func(chips []float64, code int) {
		s := code - len(leading)
		if s < 0 {
			copy(chips, leading[code])
			return
		}
		for k := range chips {
			chips[k] = u[k] * v[(k+s)%len(v)]
		}
	}}
}

func walsh(chips []float64, code int) {
	for k := range chips {
		chips[k] = float64(1 - 2*(bits.OnesCount(uint(code&k))%2))
	}
}
