package history

import (
	"database/sql"
	"errors"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"roost/internal/common/file"
	"roost/internal/coordinator"
	"roost/mqtt"
	"roost/radio"
)

var (
	quiet = log.New(io.Discard, "", 0)
	noon  = time.Date(2026, 1, 5, 12, 0, 0, 0, time.UTC)
)

func event(n int) coordinator.Event {
	return coordinator.Event{Time: noon.Add(time.Duration(n) * time.Hour), AP: "hall", FromRadio: "hall/phy0", ToRadio: "attic/phy0", Event: mqtt.Event{
		Kind: []mqtt.Kind{mqtt.KindSteer, mqtt.KindStay}[n%2], Outcome: mqtt.Done, Reason: "'); DROP TABLE events; --", Value: 1.5, Threshold: 8, Unit: "dB",
		Client: radio.MAC{2, 0, 0, 0, 0, byte(n % 3)}, From: radio.MAC{2, 1}, To: radio.MAC{2, 2}, Radio: "phy0",
	}}
}

func mustOpen(t *testing.T, path string) *Store {
	t.Helper()
	s, err := Open(path, quiet)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func expect(t *testing.T, s *Store, q Query, numbers ...int) {
	t.Helper()
	got, err := s.Events(t.Context(), q)
	if err != nil || !slices.EqualFunc(got, numbers, func(e coordinator.Event, n int) bool { return e == event(n) }) {
		t.Errorf("%+v: got %v, %v; want events %v", q, got, err, numbers)
	}
}

func TestEventsReadTheSameWrittenOrNot(t *testing.T) {
	path := filepath.Join(t.TempDir(), "odd ?#% name.db")
	s := mustOpen(t, path)
	for n := range 8 {
		if s.Add(event(n)); n == 4 && s.Flush() != nil {
			t.Fatal("no flush")
		}
	}
	for range 2 {
		expect(t, s, Query{Limit: 5}, 3, 4, 5, 6, 7)
		expect(t, s, Query{Limit: 9, Client: event(1).Client}, 1, 4, 7)
		expect(t, s, Query{Limit: 2, Kinds: "steer"}, 4, 6)
		if err := s.Close(); err != nil {
			t.Fatal(err)
		}
		s = mustOpen(t, path)
	}
	if err := s.Prune(event(6).Time); err != nil {
		t.Fatal(err)
	}
	expect(t, s, Query{Limit: 9}, 6, 7)
}

func TestAFullDiskLosesNothing(t *testing.T) {
	s := mustOpen(t, filepath.Join(t.TempDir(), "history.db"))
	s.db.SetMaxOpenConns(1) // the limit below holds for one connection
	var all []int
	for n := range 500 {
		s.Add(event(n))
		all = append(all, n)
	}
	if _, err := s.db.Exec("PRAGMA max_page_count = 4"); err != nil || s.Flush() == nil {
		t.Fatalf("the disk is not full: %v", err)
	}
	if _, err := s.db.Exec("PRAGMA max_page_count = 10000"); err != nil || s.Flush() != nil {
		t.Fatalf("the disk is still full: %v", err)
	}
	expect(t, s, Query{Limit: 1000}, all...)
}

func TestADamagedFileIsSetAsideAndANewerOneRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "history.db")
	const junk = "this is not a database, and is long enough to show that"
	if err := os.WriteFile(path, []byte(junk), 0o600); err != nil {
		t.Fatal(err)
	}
	s := mustOpen(t, path)
	if kept, _ := os.ReadFile(path + ".damaged-1"); string(kept) != junk {
		t.Errorf("kept %q", kept)
	}
	if _, err := s.db.Exec("PRAGMA user_version = 99"); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(path, quiet); !errors.Is(err, file.ErrNewer) {
		t.Errorf("got %v", err)
	}
}

func TestVersion1IsMigrated(t *testing.T) {
	path := filepath.Join(t.TempDir(), "history.db")
	db, _ := sql.Open("sqlite", path)
	_, err := db.Exec(migrations[0] + `PRAGMA user_version = 1;
		INSERT INTO events VALUES (1, '2026-01-05T08:00:00.000Z', 'hall', 'join', '', 'it joined', 0, 0, '', '02:00:00:00:00:01', '', '', '', '', '');`)
	if err != nil || db.Close() != nil {
		t.Fatal(err)
	}
	s, err := Open(path, quiet)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = s.Close() }()
	s.Add(coordinator.Event{Event: mqtt.Event{Kind: mqtt.KindHandover, Auth: radio.AuthFast}})
	if err := s.Flush(); err != nil {
		t.Fatal(err)
	}
	events, err := s.Events(t.Context(), Query{Limit: 9})
	if err != nil || len(events) != 2 || events[0].Reason != "it joined" || events[1].Auth != radio.AuthFast {
		t.Errorf("got %+v, %v", events, err)
	}
}
