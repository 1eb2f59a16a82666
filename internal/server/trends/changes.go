package trends

import (
	"slices"
	"time"

	"roost/internal/coordinator"
	"roost/mqtt"
)

const (
	// A change is judged by the window before it, and by another that begins calmFor after it has ended.
	window, calmFor = 10 * time.Minute, 2 * time.Minute
	// leastSamples is two minutes.
	leastSamples = 12
	// mostDrift is how far the number of clients may change between the windows, as a share.
	mostDrift = 0.2
	// keepOffers outlasts a plan's switches on a large site.
	keepOffers = 2 * time.Hour

	// byHand is the kind of event that says who has changed a setting.
	byHand mqtt.Kind = "change"

	tooSoon = "it is still being measured, or the coordinator stopped before that was done"
)

// A Change is a plan that was carried out, or a setting that someone has changed.
type Change struct {
	Time time.Time `json:"time"`
	// Kind is channel, power or change.
	Kind   mqtt.Kind `json:"kind"`
	Reason string    `json:"reason"`
	// PredictedPct and MeasuredPct are gains in what the clients' links can carry. Unmeasured says why the second is nil.
	PredictedPct *float64 `json:"predicted_pct"`
	MeasuredPct  *float64 `json:"measured_pct"`
	Unmeasured   string   `json:"unmeasured,omitempty"`
}

// An offer is what a client's link could carry at one time, as the mean of the site.
type offer struct {
	at      time.Time
	clients int
	mbps    float64
}

// A changeWatch measures the gain of each plan.
type changeWatch struct {
	offers []offer
	// proposedPct is the gain of the last channel plan, and switching when its first radio switched.
	proposedPct *float64
	switching   time.Time
	// open is the change that is being measured, or nil. It ended at ended, and the one before it at calmSince.
	open             *Change
	ended, calmSince time.Time
}

// hear returns the changes that an event begins or ends.
func (w *changeWatch) hear(e coordinator.Event) []Change {
	began, ofSite := e.Time, e.AP == ""
	switch {
	case e.Kind == byHand && ofSite:
		return []Change{{Time: e.Time.Truncate(time.Second), Kind: byHand, Reason: e.Reason}}
	case e.Kind == mqtt.KindPlan && e.Outcome == mqtt.Proposed && ofSite:
		w.proposedPct, w.switching = &e.Value, time.Time{}
	case e.Kind == mqtt.KindChannel && w.switching.IsZero():
		w.switching = e.Time
	case e.Kind == mqtt.KindPlan && e.Outcome == mqtt.Done && ofSite, e.Kind == mqtt.KindPlan && e.Outcome == mqtt.Failed && !w.switching.IsZero():
		if e.Time.Sub(w.switching) < keepOffers-window {
			began = w.switching
		}
		c := Change{Time: began, Kind: mqtt.KindChannel, Reason: e.Reason}
		if e.Outcome == mqtt.Done {
			c.PredictedPct = w.proposedPct
		}
		w.proposedPct, w.switching = nil, time.Time{}
		return w.begin(c, e.Time)
	case e.Kind == mqtt.KindPower && e.Outcome == mqtt.Requested && ofSite:
		return w.begin(Change{Time: began, Kind: mqtt.KindPower, Reason: e.Reason, PredictedPct: &e.Value}, e.Time)
	}
	return nil
}

func (w *changeWatch) begin(c Change, ended time.Time) (changes []Change) {
	if w.open != nil {
		w.open.Unmeasured = "another change followed too soon"
		changes = append(changes, *w.open)
	}
	c.Time, c.Unmeasured = c.Time.Truncate(time.Second), tooSoon
	w.open, w.ended, w.calmSince = &c, ended, w.ended
	return append(changes, c)
}

// sample takes the sum of the clients' offers, and returns the change that this completes, if any.
func (w *changeWatch) sample(now time.Time, clients int, sumMbps float64) []Change {
	w.offers = slices.DeleteFunc(w.offers, func(o offer) bool { return now.Sub(o.at).Abs() > keepOffers })
	if clients > 0 {
		w.offers = append(w.offers, offer{now, clients, sumMbps / float64(clients)})
	}
	if w.open == nil || now.Sub(w.ended) < calmFor+window {
		return nil
	}
	c := *w.open
	w.open = nil
	from := c.Time.Add(-window)
	if calm := w.calmSince.Add(calmFor); calm.After(from) {
		from = calm
	}
	before, after := w.mean(from, c.Time), w.mean(w.ended.Add(calmFor), now)
	switch drift := after.clients/before.clients - 1; {
	case before.mbps == 0 || after.mbps == 0:
		c.Unmeasured = "there were too few minutes with clients before or after it"
	case max(drift, -drift) > mostDrift:
		c.Unmeasured = "too many clients came or went meanwhile"
	default:
		c.MeasuredPct, c.Unmeasured = new(100*(after.mbps/before.mbps-1)), ""
	}
	return []Change{c}
}

type meanOffer struct{ clients, mbps float64 }

// mean is zero for too few samples.
func (w *changeWatch) mean(from, to time.Time) meanOffer {
	var sum meanOffer
	n := 0.0
	for _, o := range w.offers {
		if !o.at.Before(from) && o.at.Before(to) {
			sum, n = meanOffer{sum.clients + float64(o.clients), sum.mbps + o.mbps}, n+1
		}
	}
	if n < leastSamples {
		return meanOffer{}
	}
	return meanOffer{sum.clients / n, sum.mbps / n}
}
