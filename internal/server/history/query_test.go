package history

import (
	"path/filepath"
	"testing"
	"time"
)

func TestFiltersSelectTheSameWrittenOrNot(t *testing.T) {
	s := mustOpen(t, filepath.Join(t.TempDir(), "history.db"))
	for n := range 4 {
		s.Add(event(n))
	}
	for range 2 {
		expect(t, s, Query{Limit: 9, Since: event(1).Time, Until: event(3).Time.In(time.FixedZone("east", 7200))}, 1, 2)
		expect(t, s, Query{Limit: 9, Since: event(3).Time.Add(time.Microsecond)}, 3)
		expect(t, s, Query{Limit: 9, AP: "attic", Kinds: "stay", Outcomes: "failed,done"}, 1, 3)
		expect(t, s, Query{Limit: 9, AP: "att"})
		expect(t, s, Query{Limit: 9, Outcomes: "failed"})
		if err := s.Flush(); err != nil {
			t.Fatal(err)
		}
	}
}
