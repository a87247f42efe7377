package mpc

import (
	"fmt"
	"math"
)

// Signal is a vector that depends on time, such as a reference.
type Signal interface {
	// Size returns the length of the vector.
	Size() int
	// At writes the vector at step k, from 0, to dst.
	At(dst []float64, k int)
}

// Rows is the signal whose value at step k is row k. The last row is held.
type Rows [][]float64

// Size returns the length of a row.
func (r Rows) Size() int {
	if len(r) == 0 {
		return 0
	}
	return len(r[0])
}

// At writes the vector at step k to dst.
func (r Rows) At(dst []float64, k int) { copy(dst, r[min(k, len(r)-1)]) }

// Step is the signal that is From before step Time, and To from then on. A nil From is zero.
type Step struct {
	Time     int
	From, To []float64
}

// Size returns the length of To.
func (s Step) Size() int { return len(s.To) }

// At writes the vector at step k to dst.
func (s Step) At(dst []float64, k int) {
	for i, v := range s.To {
		if k < s.Time {
			v = entry(s.From, i, 0)
		}
		dst[i] = v
	}
}

// Sine is the signal Offset + Amplitude·sin(Frequency·k + Phase), entry by entry.
// Frequency is in radians a step. A nil Phase or Offset is zero.
type Sine struct {
	Amplitude, Frequency, Phase, Offset []float64
}

// Size returns the length of Amplitude.
func (s Sine) Size() int { return len(s.Amplitude) }

// At writes the vector at step k to dst.
func (s Sine) At(dst []float64, k int) {
	for i, amplitude := range s.Amplitude {
		dst[i] = entry(s.Offset, i, 0) + amplitude*math.Sin(entry(s.Frequency, i, 0)*float64(k)+entry(s.Phase, i, 0))
	}
}

// entry returns v[i], or missing if v is nil.
func entry(v []float64, i int, missing float64) float64 {
	if len(v) == 0 {
		return missing
	}
	return v[i]
}

// sample writes a signal, or zero for nil, to dst.
func sample(dst []float64, s Signal, k int) {
	if s == nil {
		clear(dst)
		return
	}
	s.At(dst, k)
}

func checkSignal(key string, s Signal, size int) error {
	var parts [][]float64
	switch s := s.(type) {
	case nil:
		return nil
	case Rows:
		return checkRows(key, s, size)
	case Step:
		parts = [][]float64{s.From, s.To}
	case Sine:
		parts = [][]float64{s.Amplitude, s.Frequency, s.Phase, s.Offset}
	}
	if s.Size() != size {
		return fmt.Errorf("%s has %d entries at each step, expected %d", key, s.Size(), size)
	}
	for _, part := range parts {
		if err := checkVector(key, part, size, 0); err != nil {
			return err
		}
	}
	return nil
}

func checkRows(key string, rows Rows, size int) error {
	if len(rows) == 0 {
		return fmt.Errorf("%s has no rows", key)
	}
	for k, row := range rows {
		if len(row) != size {
			return fmt.Errorf("%s: row %d has %d entries, expected %d", key, k, len(row), size)
		}
		if err := checkVector(key, row, size, 0); err != nil {
			return fmt.Errorf("%w in row %d", err, k)
		}
	}
	return nil
}
