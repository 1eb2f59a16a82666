package placement

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/coordinator/snapshot"
	"roost/internal/plan/site"
	"roost/internal/plan/window"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

const (
	// A handover costs its measured interruption, and recoveryS for the traffic to pick up again.
	unmeasuredS, recoveryS = 0.5, 1
	// moverLife is how long a question speaks of a client that others must make room for.
	moverLife = 5 * time.Second
	// trendWithin is how old a signal may be to give a trend.
	trendWithin = 15 * time.Second
)

// A Window answers the APs that ask whether a move pays for its interruption.
type Window struct {
	v      job.View
	movers []*mover
}

// A mover is a client whose AP has asked.
type mover struct {
	*model.Client
	// links and bsses go together, and start with its own.
	links    []window.Link
	bsses    []*model.BSS
	asked    time.Time
	answered bool
}

// NewWindow returns the job.
func NewWindow(v job.View) *Window { return &Window{v: v} }

// Notice implements job.Job.
func (w *Window) Notice(notice job.Notice) job.Output {
	if n, ok := notice.(job.Asked); ok && w.v.Config.Placing() == mqtt.Auto {
		w.take(n.Client, n.Sighting)
	}
	return job.Output{}
}

func (w *Window) take(cl *model.Client, m *mqtt.Sighting) {
	var table neighbor.Table
	for _, t := range cl.AP().Tables {
		if t.BSSID == cl.BSS.BSSID {
			table = t.Entries
		}
	}
	mv := &mover{Client: cl, asked: w.v.Now}
	for i, s := range m.Signals {
		b, own := w.v.BSSes[s.BSSID], i == 0
		if b == nil || b.Network != cl.BSS.Network {
			continue
		}
		if !own && (b.Radio.State != radio.Up || slices.Contains(mv.bsses, b)) {
			continue
		}
		l := window.Link{SignalDBm: float64(s.DBm - w.v.CutDB(s.BSSID)), Habit: table.History(s.BSSID)}
		was, known := cl.Signal(s.BSSID)
		if age := w.v.Since(was.At); own {
			l.TrendDB, l.HasTrend = m.Question.TrendDB, true
		} else if known && age >= time.Second && age <= trendWithin {
			l.TrendDB, l.HasTrend = float64(s.DBm-was.DBm)/age.Seconds(), true
		}
		mv.links, mv.bsses = append(mv.links, l), append(mv.bsses, b)
	}
	if len(mv.bsses) > 1 && mv.bsses[0].Radio == cl.Radio() {
		w.movers = slices.DeleteFunc(w.movers, func(old *mover) bool { return old.Client == cl })
		w.movers = append(w.movers, mv)
	}
}

// Step implements job.Job. It runs the window over all clients that are on their way, and answers the open questions.
func (w *Window) Step() (out job.Output) {
	if w.v.Config.Placing() == mqtt.Off {
		return out
	}
	w.movers = slices.DeleteFunc(w.movers, func(m *mover) bool { return w.v.Since(m.asked) > moverLife || m.BSS.BSSID != m.bsses[0].BSSID })
	if !slices.ContainsFunc(w.movers, func(m *mover) bool { return !m.answered }) {
		return out
	}
	radios, free, movers := w.describe()
	for i, d := range window.Decide(radios, free, movers) {
		m := w.movers[i]
		if m.answered {
			continue
		}
		to := m.bsses[slices.IndexFunc(m.links, func(l window.Link) bool { return l.Radio == d.To })].BSSID
		reason := job.WhyForecast
		if to == m.BSS.BSSID {
			reason = fmt.Sprintf("the forecast of %.0f Mbit/s here leaves no move that pays for %.1f s of interruption", d.StayMbps, movers[i].InterruptionS)
		}
		m.answered = true
		out.Wish(job.Answer{Client: m.Client, To: to, Reason: reason, After: d.After, Lasting: moverLife})
	}
	return out
}

// describe gives the window its input: the radios that the movers hear, the airtime that each has free, and the movers.
func (w *Window) describe() (radios []site.Radio, free []float64, movers []window.Mover) {
	index := map[*model.Radio]int{}
	for _, m := range w.movers {
		for k, b := range m.bsses {
			if _, ok := index[b.Radio]; !ok {
				index[b.Radio] = len(radios)
				radios, free = append(radios, site.Radio{WidthMHz: b.Radio.Channel.WidthMHz}), append(free, 0)
			}
			at := index[b.Radio]
			m.links[k].Radio, free[at] = at, max(free[at], b.Radio.FreeFor(m.Client))
		}
		described := snapshot.Client(w.v, m.Client)
		described.Streams, described.InterruptionS = cmp.Or(described.Streams, 1), cmp.Or(described.InterruptionS, unmeasuredS)+recoveryS
		movers = append(movers, window.Mover{
			Client: &described, At: m.links[0].Radio, Dwell: max(0, w.v.Since(m.Joined)), Links: m.links,
			PastMbps: m.PastMbps, PastS: min(max(0, w.v.Since(m.First).Seconds()), model.MemoryS),
		})
	}
	return radios, free, movers
}
