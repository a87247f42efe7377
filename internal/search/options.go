package search

import "example.com/bqp/internal/status"

// Order is the rule that picks the next node.
type Order int

// The node orders.
const (
	DiveThenBest Order = iota
	DepthFirst
	BestFirst
)

// Branching is the rule that picks the item to branch on.
type Branching int

// The branching rules.
const (
	AutoBranching Branching = iota
	MostFractional
	FirstFractional
	PseudoCost
)

// Options describe one search.
type Options struct {
	// Lower and Upper are the items' ranges: whole numbers, or infinite.
	Lower, Upper []float64
	// PointSize is the length of a completed point.
	PointSize int

	Order     Order
	Branching Branching
	// Priority is nil, or ranks the items: the highest is branched on first.
	Priority []int
	// Start is nil, or a guess at the items in which NaN leaves one open.
	Start []float64

	// Cutoff is the value that a point must beat, or +Inf.
	Cutoff float64
	// A node is pruned when its bound is within either gap of the incumbent.
	AbsoluteGap, RelativeGap float64
	// Offset is the objective's constant term. Rounding alone calls for a gap, in
	// proportion to the objective with or without it, whichever is smaller.
	Offset float64
	// Step is positive if any two objective values differ by a multiple of it.
	Step float64

	// NodeLimit and WorkLimit, if positive, end the search with status NodeLimit.
	NodeLimit int
	WorkLimit float64
	Watch     status.Watch
	// Threads is the most goroutines to use; below 2 there are no forks.
	Threads int
	// Progress, if not nil, is called about ten times a second.
	Progress func(nodes int, incumbent, bound float64)
}

// Result is the outcome of a search. Its slices last until the Tree's next run.
type Result struct {
	Status status.Status
	// X and Values are the best point and its items, or nil. The status is Cutoff,
	// not Infeasible, if there is none and Options.Cutoff is finite.
	X, Values []float64
	// Objective is the value at X, or +Inf. Bound is valid whatever the status.
	Objective, Bound  float64
	Nodes, Iterations int
	Work              float64
}
