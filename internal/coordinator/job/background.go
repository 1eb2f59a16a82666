package job

import (
	"context"
	"time"
)

// planWithin bounds a planner on a slow machine. It then gives its best so far.
const planWithin = time.Minute

// A Background is a planner at work beside the loop. The zero one is idle.
type Background[T any] struct{ done chan T }

// Running is true from Start until Finish has given the result.
func (b *Background[T]) Running() bool { return b.done != nil }

// Start begins a plan, which must not touch the model.
func (b *Background[T]) Start(v View, plan func(context.Context) T) {
	done := make(chan T, 1)
	b.done = done
	run := func() (deliver func()) {
		ctx, cancel := context.WithTimeout(context.Background(), planWithin)
		defer cancel()
		result := plan(ctx)
		return func() { done <- result }
	}
	if v.Go == nil {
		run()()
	} else {
		v.Go(run)
	}
}

// Finish returns the result, if there is one yet.
func (b *Background[T]) Finish() (result T, ok bool) {
	select {
	case result = <-b.done:
		b.done = nil
		return result, true
	default:
		return result, false
	}
}
