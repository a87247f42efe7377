package search

import (
	"math"
	"slices"
)

// integrality is how near to a whole number a value must be for a completion
// to be tried. It has no bearing on the result, which the completion decides.
const integrality = 1e-6

// fractionality returns the distance from v to the nearest whole number.
func fractionality(v float64) float64 { return math.Abs(v - math.RoundToEven(v)) }

// pick returns the item to branch on among those that are open and further than
// threshold from a whole number, or −1.
func (w *worker) pick(threshold float64) int {
	n, o := &w.node, w.options
	if i := n.Branch; i >= 0 && o.Branching == AutoBranching && o.Priority == nil && w.eligible(i, threshold) {
		return i
	}
	best, bestRank, bestScore := -1, math.MinInt, 0.0
	for i, v := range n.Values {
		if !w.eligible(i, threshold) {
			continue
		}
		rank := 0
		if o.Priority != nil {
			rank = o.Priority[i]
		}
		if score := w.score(i, v); best < 0 || rank > bestRank || (rank == bestRank && score > bestScore) {
			best, bestRank, bestScore = i, rank, score
		}
	}
	return best
}

func (w *worker) eligible(item int, threshold float64) bool {
	n := &w.node
	return fractionality(n.Values[item]) > threshold && n.Lower[item] < n.Upper[item]
}

func (w *worker) score(item int, value float64) float64 {
	switch rule := w.options.Branching; {
	case rule == FirstFractional:
		return 0
	case rule == MostFractional:
		return fractionality(value)
	case rule == AutoBranching && w.node.Branch == item:
		return math.Inf(1)
	case rule == AutoBranching && w.node.Branch >= 0:
		return 0
	}
	down := value - math.Floor(value)
	return w.costs.gain(item, -down) * w.costs.gain(item, 1-down)
}

// pickBlind is pick for a node whose relaxation gave no values. It takes the
// middle of each range for one, and never picks an item of endless range.
func (w *worker) pickBlind() int {
	n, item := &w.node, -1
	for i, lower := range slices.Backward(n.Lower) {
		width := n.Upper[i] - lower
		if n.Values[i] = lower + width/2; math.IsInf(width, 1) {
			n.Values[i] = min(max(0, lower), n.Upper[i])
		} else if width > 0 {
			item = i
		}
	}
	return item
}

// pseudoCosts hold the mean rise of the bound for a unit move of each item,
// down and up. The last pair is over all items, and stands in for those not yet tried.
type pseudoCosts struct {
	sum, count []float64
}

func (p *pseudoCosts) slots(item int, distance float64) (own, all int) {
	side := 0
	if distance > 0 {
		side = 1
	}
	return 2*item + side, len(p.sum) - 2 + side
}

func (p *pseudoCosts) record(from origin, rise float64) {
	if from.item < 0 || math.Abs(from.distance) < integrality || !(rise < math.Inf(1)) {
		return
	}
	own, all := p.slots(from.item, from.distance)
	for _, slot := range [...]int{own, all} {
		p.sum[slot] += rise / math.Abs(from.distance)
		p.count[slot]++
	}
}

// gain estimates the rise of the bound when an item moves by distance.
func (p *pseudoCosts) gain(item int, distance float64) float64 {
	own, all := p.slots(item, distance)
	rate := 1.0
	if p.sum[all] > 0 {
		rate = p.sum[all] / p.count[all]
	}
	if p.count[own] > 0 {
		rate = max(p.sum[own]/p.count[own], 1e-6*rate)
	}
	return rate * math.Abs(distance)
}

func (p *pseudoCosts) copyFrom(other *pseudoCosts) {
	copy(p.sum, other.sum)
	copy(p.count, other.count)
}
