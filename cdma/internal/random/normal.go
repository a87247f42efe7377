package random

import "math"

// The ziggurat method covers the density with layers of
// equal area. With this many, all but 0.4% of the draws take one multiplication.
const layers = 1024

// edge[i] is the half width of layer i, and height[i] the density there. Layer 0
// stands for the base and the tail beyond edge[1].
var edge, height = ziggurat()

func density(x float64) float64 { return math.Exp(-x * x / 2) }

// tailStart is the edge[1] with which the layers end at the density's peak.
const tailStart = 4.038849846109504

func ziggurat() (edge, height [layers + 1]float64) {
	area := tailStart*density(tailStart) + math.Sqrt(math.Pi/2)*math.Erfc(tailStart/math.Sqrt2)
	edge[0], edge[1], height[1] = area/density(tailStart), tailStart, density(tailStart)
	for i := 2; i < layers; i++ {
		height[i] = height[i-1] + area/edge[i-1]
		edge[i] = math.Sqrt(-2 * math.Log(height[i]))
	}
	height[layers] = 1
	return edge, height
}

// point takes a layer from a word's lowest 10 bits, and a signed place in it
// from the highest 53, so that the two are independent.
func point(word uint64) (layer uint64, x float64) {
	layer = word % layers
	return layer, float64(int64(word)>>11) * 0x1p-52 * edge[layer]
}

// Normals fills dst with independent standard normal numbers.
func (s *Source) Normals(dst []float64) {
	for len(dst) > 0 {
		n, word := s.easyNormals(dst)
		if n == len(dst) {
			return
		}
		dst[n] = s.hardNormal(word)
		dst = dst[n+1:]
	}
}

// easyNormals fills dst up to the first word whose point lies outside the core
// of its layer. It calls nothing, so its state stays in registers.
func (s *Source) easyNormals(dst []float64) (n int, word uint64) {
	state := *s
	for ; n < len(dst); n++ {
		state, word = state.next()
		layer, x := point(word)
		if math.Abs(x) >= edge[layer+1] {
			break
		}
		dst[n] = x
	}
	*s = state
	return n, word
}

func (s *Source) hardNormal(word uint64) float64 {
	for ; ; word = s.Uint64() {
		layer, x := point(word)
		switch {
		case math.Abs(x) < edge[layer+1]:
			return x
		case layer == 0:
			return math.Copysign(s.tail(), x)
		case height[layer]+s.Uniform()*(height[layer+1]-height[layer]) < density(x):
			return x
		}
	}
}

// tail draws from beyond tailStart, by rejection from an exponential.
func (s *Source) tail() float64 {
	for {
		x := -math.Log(s.Uniform()) / tailStart
		if -2*math.Log(s.Uniform()) > x*x {
			return tailStart + x
		}
	}
}
