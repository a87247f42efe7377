package qp

// Method is an algorithm for convex QPs.
type Method int

// The methods.
const (
	// Auto is the active set, with the interior point as its fallback.
	Auto Method = iota
	// ActiveSet is the NNLS active-set method alone.
	ActiveSet
	// InteriorPoint is the homogeneous interior-point method alone.
	InteriorPoint
)
