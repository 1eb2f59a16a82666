package coordinator

import (
	"context"
	"time"
)

// planWithin bounds a planner on a slow machine. It then gives its best so far.
const planWithin = time.Minute

// A job is a planner at work. The nil job is none.
type job[T any] chan T

func (j *job[T]) start(c *Coordinator, plan func(context.Context) T) {
	done := make(chan T, 1)
	*j = done
	run := func() func() {
		ctx, cancel := context.WithTimeout(context.Background(), planWithin)
		defer cancel()
		result := plan(ctx)
		return func() { done <- result }
	}
	if c.Go == nil {
		run()()
	} else {
		c.Go(run)
	}
}

// finish returns the result, if there is one yet.
func (j *job[T]) finish() (result T, ok bool) {
	select {
	case result = <-*j:
		*j = nil
		return result, true
	default:
		return result, false
	}
}
