package search

import (
	"math"

	"example.com/bqp/internal/status"
)

// solveRoot solves the root, looks where Options.Start points, and leaves the
// rest of the tree in the queue.
func (w *worker) solveRoot() {
	n := &w.node
	w.load(&openNode{bound: math.Inf(-1), origin: origin{item: -1}})
	item := w.solve()
	w.rootBound = min(n.Bound, w.options.Cutoff)
	if item < 0 {
		return
	}
	switch started, contested := w.countStarted(); started {
	case 0:
	case contested:
		w.descendToStart()
		return
	default:
		w.tryStart()
		if n.Bound >= w.cutoff {
			return
		}
	}
	w.branch(item, false)
	w.shelve(w.options.Order != BestFirst)
}

// startValue returns the value at which Options.Start holds an item, if it
// holds it and the current node leaves the choice open.
func (w *worker) startValue(item int) (value float64, ok bool) {
	n := &w.node
	value = math.Round(w.options.Start[item])
	return value, n.Lower[item] < n.Upper[item] && n.Lower[item] <= value && value <= n.Upper[item] && !math.IsInf(value, 0)
}

// countStarted counts the items that Options.Start holds, and those of them to
// which the root's relaxation gives another value.
func (w *worker) countStarted() (started, contested int) {
	for i := range w.options.Start {
		if value, ok := w.startValue(i); ok {
			started++
			if !(math.Abs(value-w.node.Values[i]) <= integrality) {
				contested++
			}
		}
	}
	return started, contested
}

// descendToStart is Algorithm 3 of Bemporad and Naik (2018). It branches on
// every started item without solving the nodes on the way, so that the start's
// own subtree comes first, and the nodes beside the path follow from the deepest.
func (w *worker) descendToStart() {
	n := &w.node
	for i := range w.options.Start {
		value, ok := w.startValue(i)
		if ok && n.Lower[i] < value {
			w.split(i, value-1, true, true)
		}
		if ok && value < n.Upper[i] {
			w.split(i, value, false, true)
		}
	}
	if item := w.pick(integrality); item >= 0 {
		w.branch(item, true)
	}
	for i := range w.open.stack {
		w.open.stack[i].origin.item = -1
	}
	w.origin.item = -1
	w.shelve(true)
}

// tryStart dives from the start for an incumbent alone, and returns to the root.
// It serves where the root already agrees with some of the start: branching on
// those items would cost a node each, for nothing.
func (w *worker) tryStart() {
	n := &w.node
	root := w.record()
	copy(w.rootValues, n.Values)
	open := false
	for i := range w.options.Start {
		if value, ok := w.startValue(i); ok {
			n.Lower[i], n.Upper[i] = value, value
		}
		open = open || n.Lower[i] < n.Upper[i]
	}
	if open {
		w.dive()
	} else {
		w.complete(n.Lower)
	}
	w.load(&root)
	w.open.recycle(&root)
	copy(n.Values, w.rootValues)
}

// dive rounds one item at a time, and never turns back.
func (w *worker) dive() {
	n, limit := &w.node, w.options.NodeLimit
	for range len(n.Lower) + 1 {
		n.Depth++
		if (limit > 0 && w.nodes >= limit) || w.relax() != status.Optimal {
			return
		}
		item := w.pick(integrality)
		if item < 0 {
			w.complete(n.Values)
			return
		}
		value := min(max(math.Round(n.Values[item]), n.Lower[item]), n.Upper[item])
		n.Lower[item], n.Upper[item] = value, value
	}
}
