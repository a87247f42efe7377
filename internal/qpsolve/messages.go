package qpsolve

import (
	"fmt"

	"example.com/bqp/internal/convex"
)

// RoundingWarning describes curvature that is negative but was accepted.
func RoundingWarning(c convex.Curvature) string {
	return fmt.Sprintf("H has negative eigenvalues, no larger than %.0e of its diagonal; they are taken for rounding", c.Lift)
}

// CrossedWarning describes constraint i of a loaded problem, whose bounds admit no value.
func CrossedWarning(l *convex.Loader, i int) string {
	if i < l.N {
		return fmt.Sprintf("the bounds of variable %d admit no value", i)
	}
	return fmt.Sprintf("the lower bound of row %d is above its upper bound", i-l.N)
}
