package intake

import (
	"maps"
	"slices"
	"strings"
	"time"

	"roost/internal/coordinator/model"
	"roost/mqtt"
)

const (
	// forgetPlace outlasts a weekly habit that skips a week.
	forgetPlace = 15 * 24 * time.Hour
	maxPlaces   = 16384
)

// findPlace works out which radios could serve a client where it is. Only what
// it has measured counts, so one that cannot measure has only its own radio.
func (in *Intake) findPlace(cl *model.Client) {
	var ids []string
	for _, s := range cl.Heard {
		b := in.site.BSSes[s.BSSID]
		if b != nil && b.Network == cl.BSS.Network && s.DBm >= in.site.Config.Steering.WeakDBm {
			ids = append(ids, b.Radio.ID)
		}
	}
	if ids == nil {
		ids = []string{cl.Radio().ID}
	}
	slices.Sort(ids)
	cl.Place = strings.Join(slices.Compact(ids), "\n")
}

// leavePosition remembers the place that a client has been in.
func (in *Intake) leavePosition(cl *model.Client) {
	places := in.site.Coverage.Places
	if _, known := places[cl.Place]; !known && len(places) >= maxPlaces {
		cl.Place, _, _ = strings.Cut(cl.Place, "\n") // safe, and there are only as many of these as radios
	}
	if cl.Place != "" && in.site.Config.Sleep.Mode != mqtt.Off {
		places[cl.Place] = in.site.Now
	}
	cl.Position = model.Position{}
}

// learnCoverage notes what the clients need, and drops what has not been needed for long.
func (in *Intake) learnCoverage() {
	s := in.site
	for _, cl := range s.Clients {
		if !s.Present(cl) {
			in.leavePosition(cl)
			continue
		}
		if cl.Place == "" && s.Since(cl.Joined) > time.Minute { // one that passes through sooner may not have been asked
			in.findPlace(cl)
		}
		if cl.SignalDBm != 0 && len(cl.Bands) < 2 && len(s.Coverage.Needs) < maxPlaces {
			s.Coverage.Needs[model.Need(cl.BSS.Network, cl.Radio().Channel.Band)] = s.Now
		}
	}
	old := func(_ string, at time.Time) bool { return s.Since(at) > forgetPlace }
	maps.DeleteFunc(s.Coverage.Places, old)
	maps.DeleteFunc(s.Coverage.Needs, old)
}
