package sleep

import (
	"fmt"
	"slices"
	"time"

	"roost/internal/coordinator/model"
	"roost/internal/plan/assoc"
)

// A weak client has at most maxWoken radios woken for it each time that it joins, wakeEvery apart.
const maxWoken, wakeEvery = 3, 10 * time.Second

// A weakClient counts the radios that were woken for it, the last at wokeAt.
type weakClient struct {
	woke   int
	wokeAt time.Time
}

func (j *Job) wakeNeeded() {
	lookEvery := time.Duration(j.v.Config.Sleep.LookMin) * time.Minute
	for r := range j.v.Radios {
		j.relieve(r)
		j.helpWeak(r)
		if s := j.state(r); s.leased && j.v.Since(s.since) >= lookEvery {
			j.wake(r, whyLook)
		}
	}
}

// relieve is section 3.4 of the thesis: an overloaded radio has its best sleeping
// neighbor woken, and another if that is not enough. They stay awake as long as it lasts.
func (j *Job) relieve(r *model.Radio) {
	const ownPart = 0.1 // with less, its overload is other people's
	s, period := j.state(r), j.v.PlacementPeriod()
	if r.Busy <= assoc.LoadLimit || r.Airtime() < ownPart {
		s.helpers = nil
		return
	}
	if s.helpers == nil || j.v.Since(s.helped) >= 3*period {
		if helper := j.bestSleeper(r, slices.Collect(j.v.ClientsOn(r))); helper != nil {
			s.helpers, s.helped = append(s.helpers, j.state(helper)), j.v.Now
			j.wake(helper, fmt.Sprintf("%s is %.0f%% busy", r.ID, 100*r.Busy))
		}
	}
	for _, helper := range s.helpers {
		helper.awakeUntil = j.v.Now.Add(stayPeriods * period)
	}
}

func (j *Job) helpWeak(r *model.Radio) {
	for cl := range j.v.ClientsOn(r) {
		if cl.SignalDBm >= j.v.Config.Steering.WeakDBm {
			continue
		}
		w := j.weak[cl]
		if w.woke >= maxWoken || j.v.Since(w.wokeAt) < wakeEvery {
			continue
		}
		if helper := j.bestSleeper(r, []*model.Client{cl}); helper != nil {
			j.weak[cl] = weakClient{w.woke + 1, j.v.Now}
			j.wake(helper, fmt.Sprintf("%s is weak on %s, at %d dBm", cl.MAC, r.ID, cl.SignalDBm))
		}
	}
}

// bestSleeper returns the sleeping radio of most use to some clients of a radio:
// the one that most are known to hear, then one on another channel, then the nearest.
func (j *Job) bestSleeper(r *model.Radio, clients []*model.Client) (best *model.Radio) {
	most := 0
	for other := range r.Around {
		if !j.state(other).leased {
			continue
		}
		use := 0
		for _, cl := range clients {
			use += j.useTo(cl, other)
		}
		if use > 0 && other.Channel.OverlapMHz(r.Channel) == 0 {
			use++
		}
		if use > most {
			best, most = other, use
		}
	}
	return best
}

// useTo is what a sleeping radio is worth to a client.
func (j *Job) useTo(cl *model.Client, sleeper *model.Radio) int {
	const unmeasured, heard = 2, 4
	b, band := sleeper.BSSFor(cl.BSS.Network), sleeper.Channel.Band
	lacksBand := len(cl.Bands) > 0 && band != cl.Radio().Channel.Band && !slices.Contains(cl.Bands, band)
	if b == nil || lacksBand {
		return 0
	}
	switch s, known := cl.Signal(b.BSSID); {
	case !known || !cl.Stayed(cl.SignalDBm):
		return unmeasured
	case s.DBm >= j.v.Config.Steering.WeakDBm:
		return heard
	}
	return 0
}
