// Package queue hands items from goroutines that must not block to a loop that polls.
package queue

import "sync"

// A Queue holds a bounded number of items. When it is full, the oldest goes.
type Queue[T any] struct {
	limit int

	mu      sync.Mutex
	items   []T
	dropped uint64
}

// New returns a queue that holds up to limit items.
func New[T any](limit int) *Queue[T] { return &Queue[T]{limit: limit} }

// Push adds an item.
func (q *Queue[T]) Push(item T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.items) == q.limit {
		clear(q.items[:1])
		q.items = q.items[1:]
		q.dropped++
	}
	q.items = append(q.items, item)
}

// Drain removes and returns every item, oldest first.
func (q *Queue[T]) Drain() []T {
	q.mu.Lock()
	defer q.mu.Unlock()
	items := q.items
	q.items = nil
	return items
}

// Dropped counts the items lost to a full queue.
func (q *Queue[T]) Dropped() uint64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.dropped
}
