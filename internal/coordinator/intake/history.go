package intake

import (
	"math"
	"slices"
	"time"

	"roost/internal/common/phy"
	"roost/internal/coordinator/model"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

const (
	// usageMemory is the time constant of a radio's usage: long enough that the
	// plan does not follow each day's rise and fall.
	usageMemory = 24 * time.Hour
	// Surveys come once a minute. Signals and loads are means over this many.
	surveysAveraged = 360
	// A neighbor that was a direct source stays one until it is stickyDB under the
	// threshold, so that fading does not redraw the graph.
	stickyDB = 3
	// forgetNeighbor is for one on a channel that the radio can no longer scan.
	forgetNeighbor = 30 * 24 * time.Hour
	// scanLife is the longest that apd repeats what a scan has heard.
	scanLife = 25 * time.Hour
)

func (in *Intake) history(id string) *model.History {
	h := in.site.Histories[id]
	if h == nil {
		h = &model.History{}
		in.site.Histories[id] = h
	}
	return h
}

// addToHistory takes the time since a radio's last report.
func (in *Intake) addToHistory(r *model.Radio) {
	h := r.History
	elapsedS := min(in.site.Since(h.Observed), silentAfter).Seconds()
	if h.Slept {
		h.AsleepS += elapsedS
	}
	h.Observed, h.Slept = in.site.Now, r.State == radio.Asleep
	if r.WhyFixed() != "" || r.FeedsRepeater() {
		h.Backhaul = in.site.Now
	}
	if cutDB := r.Power.CutDB(); cutDB > 0 {
		h.Cut = model.Cut{DB: max(h.Cut.DB, cutDB), At: in.site.Now}
	} else if in.site.Since(h.Cut.At) > scanLife {
		h.Cut = model.Cut{}
	}
	if r.State == radio.Up {
		addUsage(&h.Usage, r, elapsedS)
	}
}

func addUsage(u *model.Usage, r *model.Radio, elapsedS float64) {
	keep := math.Exp(-elapsedS / usageMemory.Seconds())
	u.Seconds, u.DemandSum = u.Seconds*keep+elapsedS, u.DemandSum*keep
	u.ClientsSum, u.SignalSum, u.StreamsSum = u.ClientsSum*keep, u.SignalSum*keep, u.StreamsSum*keep
	for _, cl := range r.Listed {
		if cl.SignalDBm == 0 {
			continue
		}
		mbps := model.TrafficMbps(cl)
		weight := elapsedS * (mbps + site.IdleMbps)
		streams := model.Mbps(cl.RateKbps) / max(1, phy.RateMbps(float64(cl.SignalDBm-r.Power.CutDB()), r.Channel.WidthMHz))
		u.DemandSum += elapsedS * mbps
		u.ClientsSum += weight
		u.SignalSum += weight * float64(cl.SignalDBm)
		u.StreamsSum += weight * min(max(streams, 1), 4)
	}
}

// addNeighbors takes a radio's latest survey. A neighbor is only dropped when the radio
// has listened where it was: a radio on a DFS channel does not scan at all.
func (in *Intake) addNeighbors(r *model.Radio) {
	s, heard := in.site, r.History.Heard
	heard = slices.Grow(heard, max(0, len(r.Survey.Heard)-len(heard)))
	for _, h := range r.Survey.Heard {
		i, known := heard.Find(h.BSSID)
		if !known && len(heard) >= 2*mqtt.MaxHeard {
			continue
		}
		if !known {
			heard = slices.Insert(heard, i, model.Neighbor{BSSID: h.BSSID})
		}
		average(&heard[i], h, in.atFullPower(h, heard[i]), s.Now)
	}
	r.History.Heard = slices.DeleteFunc(heard, func(n model.Neighbor) bool {
		// Our own APs do not move. One goes unheard while it or the radio changes channel.
		missed := s.BSSes[n.BSSID] == nil && !n.Heard.Equal(s.Now) && slices.Contains(r.Survey.Scanned, n.On.Primary)
		return missed || s.Since(n.Heard) > forgetNeighbor
	})
}

// atFullPower undoes a cut in what a scan has heard. The scan may be from before or after any change,
// so it only bounds the signal, and what is known stands if it is within those bounds.
func (in *Intake) atFullPower(h radio.Heard, known model.Neighbor) float64 {
	dBm := float64(min(max(h.SignalDBm, -128), -1))
	b := in.site.BSSes[h.BSSID]
	switch {
	case b == nil:
		return dBm
	case known.Surveys == 0:
		return min(dBm+float64(b.Radio.Power.CutDB()), -1)
	}
	return min(max(known.SignalDBm, dBm), dBm+float64(b.Radio.History.Cut.DB))
}

func average(n *model.Neighbor, h radio.Heard, dBm float64, now time.Time) {
	n.On, n.Heard, n.Surveys = h.Channel, now, min(n.Surveys+1, surveysAveraged)
	n.SignalDBm += (dBm - n.SignalDBm) / float64(n.Surveys)
	n.Direct = n.SignalDBm >= site.HeardDBm || n.Direct && n.SignalDBm >= site.HeardDBm-stickyDB
	if h.Load != nil {
		n.Airtime += (max(0.01, float64(h.Load.BusyPct)/100) - n.Airtime) / float64(n.Surveys)
	}
}
