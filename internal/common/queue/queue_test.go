package queue

import (
	"slices"
	"testing"
)

func TestAFullQueueDropsTheOldest(t *testing.T) {
	q := New[int](3)
	for i := range 5 {
		q.Push(i)
	}
	if got := q.Drain(); !slices.Equal(got, []int{2, 3, 4}) || q.Dropped() != 2 || q.Drain() != nil {
		t.Errorf("got %v, with %d dropped", got, q.Dropped())
	}
}
