package bqp

import (
	"fmt"
	"slices"
	"strings"
)

// Relaxation is the kind of bound that the search uses. Its text form is the name
// in quotes below, and each but the first is also the name of one of the [Bounds].
type Relaxation int

// The relaxations. Each is tighter than the one before it, and costs more.
const (
	// AutoRelaxation, "auto", starts with ShiftedRelaxation and moves up when the tree grows.
	AutoRelaxation Relaxation = iota
	// QPRelaxation, "qp", drops integrality. It changes H only if that is not convex.
	QPRelaxation
	// ShiftedRelaxation, "qp-shifted", also moves the least eigenvalue of the binaries'
	// Hessian from its diagonal into the linear term.
	ShiftedRelaxation
	// SDPRelaxation, "sdp", is the QP with the best diagonal, which it takes from the
	// semidefinite relaxation of the root.
	SDPRelaxation
	// CutsRelaxation, "sdp-cuts", solves the semidefinite relaxation at every node, with
	// triangle and longer inequalities. If a variable takes more than two values, or
	// there are two-valued rows, SDPRelaxation stands in.
	CutsRelaxation
)

func relaxationNames() []string { return []string{"auto", "qp", "qp-shifted", "sdp", "sdp-cuts"} }

// String returns the name of r.
func (r Relaxation) String() string {
	if names := relaxationNames(); r >= 0 && int(r) < len(names) {
		return names[r]
	}
	return fmt.Sprintf("Relaxation(%d)", int(r))
}

func (r Relaxation) check() error {
	if r < AutoRelaxation || r > CutsRelaxation {
		return fmt.Errorf("unknown relaxation %d", int(r))
	}
	return nil
}

// MarshalText returns the name of r.
func (r Relaxation) MarshalText() ([]byte, error) { return []byte(r.String()), r.check() }

// UnmarshalText sets r from its name.
func (r *Relaxation) UnmarshalText(text []byte) error {
	i := slices.Index(relaxationNames(), string(text))
	if i < 0 {
		return fmt.Errorf("unknown relaxation %q; the choices are %s", text, strings.Join(relaxationNames(), ", "))
	}
	*r = Relaxation(i)
	return nil
}
