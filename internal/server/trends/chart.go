package trends

import (
	"database/sql"
	"errors"
	"fmt"
	"math"
	"time"
)

// A Span is how far back a chart or a summary reaches.
type Span struct {
	length time.Duration
	tier   int
}

// ParseSpan reads hour, day, week or year. The empty text is a day.
func ParseSpan(text string) (Span, error) {
	switch text {
	case "hour":
		return Span{time.Hour, 0}, nil
	case "day", "":
		return Span{day, 1}, nil
	case "week":
		return Span{7 * day, 2}, nil
	case "year":
		return Span{365 * day, 3}, nil
	}
	return Span{}, fmt.Errorf("span is %.20q, and must be hour, day, week or year", text)
}

// A Chart is one subject's series.
type Chart struct {
	From  time.Time `json:"from"`
	To    time.Time `json:"to"`
	StepS int64     `json:"step_s"`
	// Points leaves out the steps in which the subject was not there.
	Points []Point `json:"points"`
	// Changes are the site's, and Moves the subject's if that is a client.
	Changes []Change `json:"changes"`
	Moves   []Move   `json:"moves"`
}

// A Point holds the means of one step.
type Point struct {
	Time    time.Time `json:"time"`
	Clients float64   `json:"clients"`
	// SignalDBm and WeakPct are nil with no client.
	SignalDBm  *float64 `json:"signal_dbm"`
	WeakPct    *float64 `json:"weak_pct"`
	AirtimePct float64  `json:"airtime_pct"`
	Mbps       float64  `json:"mbps"`
	Roams      int      `json:"roams"`
}

func ratio(a, b float32) float64 { return math.Round(100*float64(a)/float64(b)) / 100 }

func (s sums) point(start int64) Point {
	p := Point{Time: time.Unix(start, 0).UTC(), Roams: int(s.roams)}
	if s.seconds > 0 {
		p.Clients, p.AirtimePct, p.Mbps = ratio(s.clientS, s.seconds), ratio(100*s.airtimeS, s.seconds), ratio(s.megabits, s.seconds)
	}
	if s.clientS > 0 {
		p.SignalDBm, p.WeakPct = new(ratio(s.dBmS, s.clientS)), new(ratio(100*s.weakS, s.clientS))
	}
	return p
}

type step struct {
	start int64
	sums
}

// Chart returns a subject's series up to now. On a large site its steps may be longer than usual.
func (s *Store) Chart(subject string, span Span, now time.Time) (Chart, error) {
	const mostMarks = 200
	c := Chart{From: now.Add(-span.length).UTC(), To: now.UTC(), Points: []Point{}}
	err := s.use(func() error {
		steps, tier, err := s.finestSteps(subject, span.tier, c.From, now)
		if err != nil {
			return err
		}
		c.StepS = stepS(tier)
		for _, st := range steps {
			c.Points = append(c.Points, st.point(st.start))
		}
		c.Changes, err = s.changes(c.From, now, mostMarks)
		if err == nil {
			c.Moves, err = s.moves(subject, c.From, now, mostMarks)
		}
		return err
	})
	return c, err
}

func (s *Store) finestSteps(subject string, first int, from, to time.Time) ([]step, int, error) {
	const hours = 2 // the tier that every subject has
	tier := first
	s.edit(func(b *batch) {
		for k := range b.cells {
			if k.subject == subject {
				tier = max(tier, k.tier)
			}
		}
	})
	for ; ; tier++ {
		steps, err := s.steps(subject, tier, from, to)
		if err != nil || len(steps) > 0 || tier >= hours {
			return steps, tier, err
		}
	}
}

// steps returns a subject's sums, written or not.
func (s *Store) steps(subject string, tier int, from, to time.Time) (steps []step, err error) {
	waiting := map[int64]sums{}
	s.edit(func(b *batch) {
		for k, cell := range b.cells {
			if k.subject == subject && k.tier <= tier {
				sum := waiting[k.in(tier).start]
				sum.add(cell)
				waiting[k.in(tier).start] = sum
			}
		}
	})
	find, err := s.db.Prepare(`SELECT seconds, client_s, dbm_s, weak_s, airtime_ms / 1000.0, kilobits / 1000.0, roams, asked, obeyed
		FROM series WHERE step_s = ? AND start = ? AND subject = ?`)
	if err != nil {
		return nil, err
	}
	defer func() { _ = find.Close() }()
	for start := keyOf(subject, from, tier).start; start <= to.Unix(); start += stepS(tier) {
		var c sums
		err := find.QueryRow(stepS(tier), start, subject).Scan(&c.seconds, &c.clientS, &c.dBmS, &c.weakS, &c.airtimeS, &c.megabits, &c.roams, &c.asked, &c.obeyed)
		if err != nil && !errors.Is(err, sql.ErrNoRows) {
			return nil, err
		}
		c.add(waiting[start])
		if c != (sums{}) {
			steps = append(steps, step{start, c})
		}
	}
	return steps, nil
}
