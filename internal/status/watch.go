package status

import (
	"context"
	"errors"
	"time"
)

// Watch tells a loop when to stop. It allocates nothing, may be copied and
// shared between goroutines, and its zero value never stops.
type Watch struct {
	ctx      context.Context
	deadline time.Time
}

// NewWatch stops when ctx is done or, if limit is positive, that long from now.
func NewWatch(ctx context.Context, limit time.Duration) Watch {
	w := Watch{ctx: ctx}
	if limit > 0 {
		w.deadline = time.Now().Add(limit)
	}
	return w
}

// Check returns TimeLimit or Interrupted if the work must stop, else Unsolved.
// With a time limit it reads the clock, which takes some tens of nanoseconds.
func (w Watch) Check() Status {
	if w.ctx != nil {
		if err := w.ctx.Err(); err != nil {
			if errors.Is(err, context.DeadlineExceeded) {
				return TimeLimit
			}
			return Interrupted
		}
	}
	if !w.deadline.IsZero() && time.Until(w.deadline) <= 0 {
		return TimeLimit
	}
	return Unsolved
}

// Context returns a context that is done when w stops, for calls to solvers
// that take one. It allocates only if w has a time limit.
func (w Watch) Context() (context.Context, context.CancelFunc) {
	ctx := w.ctx
	if ctx == nil {
		ctx = context.Background()
	}
	if w.deadline.IsZero() {
		return ctx, func() {}
	}
	return context.WithDeadline(ctx, w.deadline)
}
