package trends

import (
	"database/sql"
	"slices"
	"time"
)

// A Move is a client's link just before a move that it was asked to make, and once it had settled.
type Move struct {
	Time     time.Time `json:"time"`
	Client   string    `json:"client"`
	From     string    `json:"from_radio"`
	To       string    `json:"to_radio"`
	FromDBm  int       `json:"from_dbm"`
	ToDBm    int       `json:"to_dbm"`
	FromKbps int       `json:"from_kbps"`
	ToKbps   int       `json:"to_kbps"`
}

// An Effect is what Roost has done in a span, and what came of it.
type Effect struct {
	// Asked counts the attempts to move a client that have ended, and Followed those in which it moved.
	Asked    int `json:"asked"`
	Followed int `json:"followed"`
	Roams    int `json:"roams"`
	// WeakPct is the share of the clients' time with a weak signal, and EarlierWeakPct that of the span before. Each is nil with no client,
	// and the second also unless half of that span was watched.
	WeakPct        *float64 `json:"weak_pct"`
	EarlierWeakPct *float64 `json:"earlier_weak_pct"`
	// Judged counts the moves whose links were measured, up to the latest 2,000. Slower counts those that ended at a lower rate.
	Judged         int     `json:"judged"`
	Slower         int     `json:"slower"`
	MedianGainDB   float64 `json:"median_gain_db"`
	MedianGainMbps float64 `json:"median_gain_mbps"`
	// Moves and Changes are the latest, oldest first.
	Moves   []Move   `json:"moves"`
	Changes []Change `json:"changes"`
}

// Effect sums up a span that ends now.
func (s *Store) Effect(span Span, now time.Time) (e Effect, err error) {
	const mostJudged, mostListed, mostChanges = 2000, 50, 200
	from := now.Add(-span.length)
	err = s.use(func() error {
		total, err := s.total(span.tier, from, now)
		if err != nil {
			return err
		}
		earlier, err := s.total(min(span.tier+int(span.length/(7*day)), len(tiers)-1), from.Add(-span.length), from) // a week before is only kept by the day
		if err != nil {
			return err
		}
		if float64(earlier.seconds) < span.length.Seconds()/2 { // a sliver of it is no comparison
			earlier = sums{}
		}
		moves, err := s.moves("", from, now, mostJudged)
		if err != nil {
			return err
		}
		e = Effect{Asked: int(total.asked), Followed: int(total.obeyed), Roams: int(total.roams), WeakPct: total.point(0).WeakPct, EarlierWeakPct: earlier.point(0).WeakPct}
		e.judge(moves)
		changes, err := s.changes(from, now, mostChanges)
		e.Moves, e.Changes = latest(moves, mostListed), slices.DeleteFunc(changes, func(c Change) bool { return c.Kind == byHand })
		return err
	})
	return e, err
}

// total adds up the site's steps that begin after one time, and by another.
func (s *Store) total(tier int, from, to time.Time) (total sums, err error) {
	steps, err := s.steps(Site, tier, from.Add(tiers[tier].step), to)
	for _, st := range steps {
		total.add(st.sums)
	}
	return total, err
}

func (e *Effect) judge(moves []Move) {
	var dB, mbps []float64
	for _, m := range moves {
		dB, mbps = append(dB, float64(m.ToDBm-m.FromDBm)), append(mbps, float64(m.ToKbps-m.FromKbps)/1000)
		if m.ToKbps < m.FromKbps {
			e.Slower++
		}
	}
	e.Judged, e.MedianGainDB, e.MedianGainMbps = len(moves), median(dB), median(mbps)
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

func latest[T any](list []T, n int) []T { return list[max(0, len(list)-n):] }

// collect reads all rows, and turns their order round.
func collect[T any](rows *sql.Rows, err error, scan func(*T) error) ([]T, error) {
	list := []T{}
	if err != nil {
		return list, err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		var row T
		if err := scan(&row); err != nil {
			return list, err
		}
		list = append(list, row)
	}
	slices.Reverse(list)
	return list, rows.Err()
}

// moves returns the latest of a client, or with no address those of all, oldest first.
func (s *Store) moves(client string, from, to time.Time, limit int) ([]Move, error) {
	if client != "" && !isClient(client) {
		return []Move{}, nil
	}
	rows, err := s.db.Query("SELECT * FROM moves WHERE time BETWEEN ? AND ? AND ?3 IN ('', client) ORDER BY time DESC LIMIT ?", from.Unix(), to.Unix(), client, limit)
	list, err := collect(rows, err, func(m *Move) error {
		var unix int64
		err := rows.Scan(&unix, &m.Client, &m.From, &m.To, &m.FromDBm, &m.ToDBm, &m.FromKbps, &m.ToKbps)
		m.Time = time.Unix(unix, 0).UTC()
		return err
	})
	s.edit(func(b *batch) {
		for _, m := range b.moves {
			if (client == "" || client == m.Client) && !m.Time.Before(from) {
				list = append(list, m)
			}
		}
	})
	slices.SortStableFunc(list, func(x, y Move) int { return x.Time.Compare(y.Time) })
	return latest(list, limit), err
}

// changes returns the latest, oldest first.
func (s *Store) changes(from, to time.Time, limit int) ([]Change, error) {
	rows, err := s.db.Query("SELECT * FROM changes WHERE time BETWEEN ? AND ? ORDER BY time DESC LIMIT ?", from.Unix(), to.Unix(), limit)
	list, err := collect(rows, err, func(c *Change) error {
		var unix int64
		err := rows.Scan(&unix, &c.Kind, &c.Reason, &c.PredictedPct, &c.MeasuredPct, &c.Unmeasured)
		c.Time = time.Unix(unix, 0).UTC()
		return err
	})
	s.edit(func(b *batch) {
		for _, c := range b.changes {
			list = slices.DeleteFunc(list, func(old Change) bool { return old.Time.Equal(c.Time) && old.Kind == c.Kind && old.Reason == c.Reason })
			if !c.Time.Before(from) {
				list = append(list, c)
			}
		}
	})
	slices.SortStableFunc(list, func(x, y Change) int { return x.Time.Compare(y.Time) })
	return latest(list, limit), err
}
