package history

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"

	"roost/internal/coordinator"
	"roost/radio"
)

// A Query selects events. Zero fields select all.
type Query struct {
	Client radio.MAC
	// Kinds and Outcomes are separated by commas.
	Kinds, Outcomes string
	// AP is the one that an event is about, or at either end of a move.
	AP string
	// Since is in the range, and Until is not. Both count in whole milliseconds, as the file does.
	Since, Until time.Time
	Limit        int
}

func stamp(t time.Time) string { return t.UTC().Format(timeLayout) }

// matches is where, for an event that is not written yet.
func (q Query) matches(e coordinator.Event) bool {
	among := func(list, word string) bool { return list == "" || strings.Contains(","+list+",", ","+word+",") }
	client := q.Client == radio.MAC{} || e.Client == q.Client
	ap := q.AP == "" || e.AP == q.AP || strings.HasPrefix(e.FromRadio, q.AP+"/") || strings.HasPrefix(e.ToRadio, q.AP+"/")
	since := !e.Time.Before(q.Since.Truncate(time.Millisecond))
	until := q.Until.IsZero() || e.Time.Before(q.Until.Truncate(time.Millisecond))
	return client && ap && since && until && among(q.Kinds, string(e.Kind)) && among(q.Outcomes, string(e.Outcome))
}

// where returns the query as an SQL condition, and its arguments.
func (q Query) where() (condition string, args []any) {
	condition = "true"
	and := func(given bool, term, value string) {
		if given {
			condition += " AND " + term
			args = append(args, slices.Repeat([]any{value}, strings.Count(term, "?"))...)
		}
	}
	and(q.Client != radio.MAC{}, "client = ?", text(q.Client))
	and(q.Kinds != "", "instr(',' || ? || ',', ',' || kind || ',')", q.Kinds)
	and(q.Outcomes != "", "instr(',' || ? || ',', ',' || outcome || ',')", q.Outcomes)
	and(q.AP != "", "(ap = ? OR instr(from_radio, ? || '/') = 1 OR instr(to_radio, ? || '/') = 1)", q.AP)
	and(!q.Since.IsZero(), "time >= ?", stamp(q.Since))
	and(!q.Until.IsZero(), "time < ?", stamp(q.Until))
	return condition, args
}

// A cut is the history at one moment: the events that were not written, newest first, and the last row that was.
type cut struct {
	unwritten []coordinator.Event
	db        *sql.DB
	lastID    int64
}

// cutFor holds the lock only briefly, so that a long search holds up no Flush, and so no pause.
func (s *Store) cutFor(ctx context.Context, q Query) (cut, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.gather()
	c := cut{unwritten: []coordinator.Event{}, db: s.db}
	for _, e := range slices.Backward(s.unwritten) {
		if len(c.unwritten) < q.Limit && q.matches(e) {
			e.Time = e.Time.Truncate(time.Millisecond)
			c.unwritten = append(c.unwritten, e)
		}
	}
	err := s.db.QueryRowContext(ctx, "SELECT coalesce(max(id), 0) FROM events").Scan(&c.lastID)
	return c, err
}

// Events returns the latest events that match, oldest first, written or not.
func (s *Store) Events(ctx context.Context, q Query) ([]coordinator.Event, error) {
	c, err := s.cutFor(ctx, q)
	if err != nil {
		return nil, err
	}
	events := c.unwritten
	condition, args := q.where()
	rows, err := c.db.QueryContext(ctx, "SELECT "+columns+" FROM events WHERE "+condition+" AND id <= ? ORDER BY id DESC LIMIT ?", append(args, c.lastID, q.Limit-len(events))...)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		var e coordinator.Event
		var at, client, from, to string
		if err := rows.Scan(&at, &e.AP, &e.Kind, &e.Outcome, &e.Reason, &e.Value, &e.Threshold, &e.Unit, &client, &from, &to, &e.Radio, &e.FromRadio, &e.ToRadio, &e.Auth); err != nil {
			return nil, err
		}
		// An empty column gives the zero value.
		e.Time, _ = time.Parse(timeLayout, at)
		e.Client, _ = radio.ParseMAC(client)
		e.From, _ = radio.ParseMAC(from)
		e.To, _ = radio.ParseMAC(to)
		events = append(events, e)
	}
	slices.Reverse(events)
	return events, rows.Err()
}
