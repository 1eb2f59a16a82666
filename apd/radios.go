package apd

import (
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

// forgetRadio is how long a radio that has vanished is reported as down.
const forgetRadio = time.Hour

func (a *Agent) radio(name string) *managedRadio {
	for _, r := range a.radios {
		if r.Name == name {
			return r
		}
	}
	return nil
}

func (a *Agent) readRadios() {
	radios, err := a.hw.Radios()
	a.out.LogError("radios", err)
	if err != nil {
		return
	}
	for _, seen := range radios {
		r := a.radio(seen.Name)
		if r == nil && len(a.radios) < mqtt.MaxRadios {
			r = a.addRadio(seen.Name)
		}
		if r != nil {
			a.updateRadio(r, seen)
			r.Seen = a.ap.Now
		}
	}
	for i := 0; i < len(a.radios); {
		r := a.radios[i]
		if r.Seen != a.ap.Now {
			forget := a.handleVanished(r, radios)
			if forget {
				a.ap.Radios, a.radios = slices.Delete(a.ap.Radios, i, i+1), slices.Delete(a.radios, i, i+1)
				continue
			}
		}
		i++
	}
}

// handleVanished takes a radio that the hardware no longer lists, and reports whether to forget it.
func (a *Agent) handleVanished(r *managedRadio, present []radio.Radio) (forget bool) {
	renamed := slices.ContainsFunc(present, func(other radio.Radio) bool {
		return len(r.lastBSSes) > 0 && slices.ContainsFunc(other.BSSes, func(b radio.BSS) bool { return b.BSSID == r.lastBSSes[0].BSSID })
	})
	if renamed && r.State == radio.Asleep {
		r.sleeper.Wake()
	}
	a.updateRadio(r, radio.Radio{Name: r.Name, State: radio.Down})
	forget = renamed || a.ap.Now-r.Seen > forgetRadio && r.State != radio.Asleep
	if forget {
		a.ap.Timers.SendReport.Expire()
		for _, c := range a.ap.Clients.All {
			if c.BSS.Radio == r.Radio {
				a.leave(c)
			}
		}
	}
	return forget
}

func (a *Agent) updateRadio(r *managedRadio, seen radio.Radio) {
	if r.State == radio.Asleep {
		stillAsleep := r.sleeper.Observe(seen.State)
		if stillAsleep { // we keep what it was, to tell of it
			r.Backhaul, r.MultiLink = seen.Backhaul, seen.MultiLink // a link that is added meanwhile ends its lease
			return
		}
	}
	if len(seen.BSSes) == 0 { // the hardware can tell little of it now, so the rest stays as it was
		was := r.Radio.Radio
		was.Name, was.State, was.BSSes, was.WayBack, was.Starting = seen.Name, seen.State, nil, seen.WayBack, seen.Starting
		was.Backhaul, was.MultiLink = was.Backhaul || seen.Backhaul, was.MultiLink || seen.MultiLink
		was.Power.DBm = was.Power.FullDBm // a cut ends with its interfaces
		seen = was
	} else {
		r.lastBSSes = seen.BSSes
	}
	seen.BSSes = seen.BSSes[:min(len(seen.BSSes), mqtt.MaxBSSes)]
	sameBSSes := slices.Equal(r.BSSes, seen.BSSes)
	if r.State != seen.State || !slices.Equal(r.Allowed, seen.Allowed) {
		a.ap.Timers.SendSurvey.Expire()
	}
	if r.State != seen.State || r.Channel != seen.Channel || !sameBSSes {
		a.log.Printf("%s is %s on %s", seen.Name, seen.State, seen.Channel)
		a.ap.SetState(r.Radio, seen.State)
	}
	if r.Traits != seen.Traits || r.Power != seen.Power {
		a.ap.Timers.SendReport.Expire()
	}
	r.Radio.Radio = seen
	if r.State == radio.Up {
		r.Load.Update(a.ap.Now, seen.Survey)
	}
	if !sameBSSes {
		a.ap.SetBSSes(r.Radio, seen.BSSes)
	}
}
