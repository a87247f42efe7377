// Package random fills vectors with random bits and Gaussian noise, several
// times as fast as math/rand. Its streams are part of the result format: a saved
// run can be resumed only while they stay the same.
package random

import (
	"math"
	"math/bits"
)

// Source is a xoshiro256++ generator.
type Source struct{ a, b, c, d uint64 }

// New returns the stream that the keys name. Streams of different keys are
// independent for all practical purposes.
func New(keys ...uint64) Source {
	var h uint64
	for _, key := range keys {
		h = mix(h ^ mix(key))
	}
	return Source{mix(h), mix(mix(h) ^ 1), mix(mix(h) ^ 2), mix(mix(h) ^ 3)}
}

// mix is one step of SplitMix64.
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// next works on a copy, so that a loop can keep the state in registers.
func (s Source) next() (Source, uint64) {
	c, d := s.c^s.a, s.d^s.b
	return Source{s.a ^ d, s.b ^ c, c ^ s.b<<17, bits.RotateLeft64(d, 45)}, bits.RotateLeft64(s.a+s.d, 23) + s.a
}

// Uint64 returns 64 random bits.
func (s *Source) Uint64() (word uint64) {
	*s, word = s.next()
	return word
}

// Uniform returns a number strictly between 0 and 1.
func (s *Source) Uniform() float64 { return (float64(s.Uint64()>>12) + 0.5) / (1 << 52) }

// Rayleigh returns the magnitude of a complex Gaussian gain of unit mean power.
func (s *Source) Rayleigh() float64 { return math.Sqrt(-math.Log(s.Uniform())) }

// signs holds the four ±1 of every nibble.
var signs = func() (table [16][4]float64) {
	for nibble := range table {
		for k := range 4 {
			table[nibble][k] = float64(1 - 2*(nibble>>k&1))
		}
	}
	return table
}()

// Signs fills dst with ±1.
func (s *Source) Signs(dst []float64) {
	for len(dst) > 0 {
		word := s.Uint64()
		for range 16 {
			if len(dst) < 4 {
				copy(dst, signs[word&15][:])
				return
			}
			*(*[4]float64)(dst) = signs[word&15]
			dst, word = dst[4:], word>>4
		}
	}
}
