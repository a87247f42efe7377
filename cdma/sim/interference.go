package sim

import (
	"math"

	"example.com/bqp/cdma/internal/random"
	"example.com/bqp/cdma/internal/waveform"
)

// The first key of a random stream, after the seed, says what it is for.
const (
	offsetStream = iota + 1
	trialStream
)

// redrawsOffsets reports whether the offsets change from frame to frame.
func (p *plan) redrawsOffsets(maxOffset float64) bool { return maxOffset > 0 && !p.FixedOffsets }

func (p *plan) drawOffset(source *random.Source, maxOffset float64) float64 {
	if p.WholeChips {
		return min(math.Floor(source.Uniform()*(maxOffset+1)), maxOffset)
	}
	return source.Uniform() * maxOffset
}

// fixedOffset returns the offset of user k where it does not change.
func (p *plan) fixedOffset(k int, maxOffset float64) float64 {
	if len(p.Offsets) > 0 {
		return p.Offsets[k]
	}
	source := random.New(p.Seed, offsetStream, uint64(k))
	return p.drawOffset(&source, maxOffset)
}

// leakage returns, for each user j, the mean of ΣR₁ⱼ² over the bits of j that
// overlap a bit of user 1 in the middle of a frame.
func (p *plan) leakage(maxOffset float64) []float64 {
	users, _ := p.codes.Dims()
	leaks := make([]float64, users)
	for j := 1; j < users; j++ {
		leak := func(lag float64) float64 {
			return p.squareOverlap(j, lag) + p.squareOverlap(j, lag-math.Copysign(float64(p.Length), lag))
		}
		switch {
		case !p.redrawsOffsets(maxOffset):
			leaks[j] = leak(p.fixedOffset(j, maxOffset) - p.fixedOffset(0, maxOffset))
		case p.WholeChips:
			leaks[j] = meanOverWholeLags(leak, maxOffset)
		default:
			leaks[j] = meanOverLags(leak, maxOffset)
		}
	}
	return leaks
}

func (p *plan) squareOverlap(j int, lag float64) float64 {
	if p.RedrawCodes {
		return waveform.MeanSquareOverlap(p.Length, lag)
	}
	overlap := waveform.Overlap(p.codes.RawRowView(0), p.codes.RawRowView(j), lag) / (p.norms[0] * p.norms[j])
	return overlap * overlap
}

// meanOverWholeLags averages f over the difference of two draws from 0, …, d.
func meanOverWholeLags(f func(float64) float64, d float64) (sum float64) {
	for lag := -d; lag <= d; lag++ {
		sum += (d + 1 - math.Abs(lag)) * f(lag)
	}
	return sum / ((d + 1) * (d + 1))
}

// meanOverLags averages f over the difference of two draws from [0, d], whose
// density is (d − |lag|)/d². Within a chip f is quadratic, so Simpson's rule is exact.
func meanOverLags(f func(float64) float64, d float64) (sum float64) {
	weighted := func(lag float64) float64 { return (1 - lag/d) * (f(lag) + f(-lag)) }
	for low := 0.0; low < d; low++ {
		high := min(low+1, d)
		sum += (high - low) / d / 6 * (weighted(low) + 4*weighted((low+high)/2) + weighted(high))
	}
	return sum
}
