package convex

import "fmt"

// Kind is the set of values that a variable may take, within its bounds.
type Kind uint8

// The kinds of variable.
const (
	Real    Kind = iota
	Binary       // 0 or 1
	Spin         // −1 or +1
	Integer      // any whole number
)

// String returns "real", "binary", "spin" or "integer".
func (k Kind) String() string {
	if k > Integer {
		return fmt.Sprintf("Kind(%d)", uint8(k))
	}
	return [...]string{"real", "binary", "spin", "integer"}[k]
}
