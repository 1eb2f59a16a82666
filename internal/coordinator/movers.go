package coordinator

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"roost/internal/plan/site"
	"roost/internal/plan/window"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

const (
	// memoryS is the paper's W_m.
	memoryS = 120
	// A handover costs its measured interruption, and recoveryS for the traffic to pick up again.
	unmeasuredS, recoveryS = 0.5, 1
	// moverLife is how long a question speaks of a client that others must make room for.
	moverLife = 5 * time.Second

	whyWindow = "the forecast says that a move pays for its interruption"
)

// A mover is a client whose AP has asked whether to move it.
type mover struct {
	*client
	// links and bsses go together, and start with its own.
	links    []window.Link
	bsses    []*bss
	asked    time.Time
	answered bool
}

// ask takes a question. It needs the client's position as it was before this sighting.
func (c *Coordinator) ask(cl *client, m *mqtt.Sighting) {
	const trendWithin = 15 * time.Second
	var table neighbor.Table
	for _, t := range cl.bss.radio.ap.tables {
		if t.BSSID == cl.bss.BSSID {
			table = t.Entries
		}
	}
	mv := &mover{client: cl, asked: c.now}
	for i, s := range m.Signals {
		b := c.bsses[s.BSSID]
		if b == nil || b.Network != cl.bss.Network || i > 0 && (b.radio.State != radio.Up || slices.Contains(mv.bsses, b)) {
			continue
		}
		l := window.Link{SignalDBm: float64(s.DBm), Habit: table.History(s.BSSID)}
		if was, ok := cl.signal(s.BSSID); i == 0 {
			l.TrendDB, l.HasTrend = m.Question.TrendDB, true
		} else if age := c.now.Sub(was.at); ok && age >= time.Second && age <= trendWithin {
			l.TrendDB, l.HasTrend = float64(s.DBm-was.DBm)/age.Seconds(), true
		}
		mv.links, mv.bsses = append(mv.links, l), append(mv.bsses, b)
	}
	if len(mv.bsses) > 1 && mv.bsses[0].radio == cl.bss.radio && c.Config.Placing() == mqtt.Auto {
		p := &c.placement
		p.movers = append(slices.DeleteFunc(p.movers, func(old *mover) bool { return old.client == cl }), mv)
	}
}

// answer runs the window over all clients that are on their way, and answers the open questions.
func (c *Coordinator) answer() {
	p := &c.placement
	p.movers = slices.DeleteFunc(p.movers, func(m *mover) bool { return c.now.Sub(m.asked) > moverLife || m.bss.BSSID != m.bsses[0].BSSID })
	if !slices.ContainsFunc(p.movers, func(m *mover) bool { return !m.answered }) {
		return
	}
	var radios []site.Radio
	var free []float64
	index, movers := map[*managed]int{}, make([]window.Mover, len(p.movers))
	for i, m := range p.movers {
		for k, b := range m.bsses {
			if _, ok := index[b.radio]; !ok {
				index[b.radio], radios, free = len(radios), append(radios, site.Radio{WidthMHz: b.radio.Channel.WidthMHz}), append(free, 0)
			}
			at := index[b.radio]
			m.links[k].Radio, free[at] = at, max(free[at], b.radio.free(m.client))
		}
		described := c.describeClient(m.client)
		described.Streams, described.InterruptionS = cmp.Or(described.Streams, 1), cmp.Or(described.InterruptionS, unmeasuredS)+recoveryS
		movers[i] = window.Mover{
			Client: &described, At: m.links[0].Radio, Dwell: max(0, c.now.Sub(m.joined)), Links: m.links,
			PastMbps: m.pastMbps, PastS: min(max(0, c.now.Sub(m.first).Seconds()), memoryS),
		}
	}
	for i, d := range window.Decide(radios, free, movers) {
		m := p.movers[i]
		if m.answered {
			continue
		}
		w := mqtt.Wish{To: m.bsses[slices.IndexFunc(m.links, func(l window.Link) bool { return l.Radio == d.To })].BSSID, Reason: whyWindow}
		if w.To == m.bss.BSSID {
			w.Reason = fmt.Sprintf("the forecast of %.0f Mbit/s here leaves no move that pays for %.1f s of interruption", d.StayMbps, movers[i].InterruptionS)
		}
		m.answered = true
		c.want(m.client, w, d.After, moverLife)
	}
}
