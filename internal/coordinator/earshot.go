package coordinator

import (
	"slices"
	"time"

	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

const (
	// Surveys come once a minute. Signals and loads are means over this many.
	surveysAveraged = 360
	// A neighbor that was a direct source stays one until it is stickyDB under the
	// threshold, so that fading does not redraw the graph.
	stickyDB = 3
	// forgetNeighbor is for one on a channel that the radio can no longer scan.
	forgetNeighbor = 30 * 24 * time.Hour
)

// earshot is the BSSes that a radio has heard, in the order of their addresses.
type earshot []nearby

type nearby struct {
	BSSID     radio.MAC     `json:"bssid"`
	On        radio.Channel `json:"on"`
	SignalDBm float64       `json:"signal_dbm"`
	Direct    bool          `json:"direct,omitempty"`
	// Airtime is the load that it advertises, or zero if it does not.
	Airtime float64   `json:"airtime,omitempty"`
	Surveys int       `json:"surveys"`
	Heard   time.Time `json:"heard"`
}

func (e earshot) find(bssid radio.MAC) (int, bool) {
	return slices.BinarySearchFunc(e, bssid, func(n nearby, bssid radio.MAC) int { return n.BSSID.Compare(bssid) })
}

// update takes the radio's latest survey. A neighbor is only dropped when the radio
// has listened where it was: a radio on a radar channel may not scan at all.
func (e *earshot) update(c *Coordinator, r *managed) {
	for _, h := range r.survey.Heard {
		i, known := e.find(h.BSSID)
		if !known && len(*e) >= 2*mqtt.MaxHeard {
			continue
		}
		if !known {
			*e = slices.Insert(*e, i, nearby{BSSID: h.BSSID})
		}
		n := &(*e)[i]
		n.On, n.Heard, n.Surveys = h.Channel, c.now, min(n.Surveys+1, surveysAveraged)
		n.SignalDBm += (float64(min(max(h.SignalDBm, -128), -1)) - n.SignalDBm) / float64(n.Surveys)
		n.Direct = n.SignalDBm >= site.HeardDBm || n.Direct && n.SignalDBm >= site.HeardDBm-stickyDB
		if h.Load != nil {
			n.Airtime += (max(0.01, float64(h.Load.BusyPct)/100) - n.Airtime) / float64(n.Surveys)
		}
	}
	*e = slices.DeleteFunc(*e, func(n nearby) bool {
		if c.now.Sub(n.Heard) > forgetNeighbor {
			return true
		}
		// Our own APs do not move. One goes unheard while it or the radio changes channel.
		return c.bsses[n.BSSID] == nil && !n.Heard.Equal(c.now) && slices.Contains(r.survey.Scanned, n.On.Primary)
	})
}
