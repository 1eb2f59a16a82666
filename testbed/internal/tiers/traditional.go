package tiers

import "roost/hcs"

// Traditional starts a handover whenever its signal is weak, scans everything around it, and takes the strongest AP or else a relay.
type Traditional struct {
	// LookEveryM, unless zero, has it also scan every AP each time that it has walked so far on a relay.
	LookEveryM float64
}

// AsOftenAs returns the scheme that looks as often for each metre on a relay as another has.
func AsOftenAs(t Tally) Traditional { return Traditional{LookEveryM: t.RelayM / t.Looks} }

func (t Traditional) act(r *run, d *device) {
	if r.tier(d) == hcs.WiFi {
		d.walkedM -= d.link.SpeedMPS
	}
	switch {
	case r.now < d.retry:
	case d.link.BelowWeak > 0:
		d.retry = r.now + retryS
		r.APSearches++
		r.switchInterface()
		aps, relays := r.scan(d, hcs.WiFi, r.around(d, hcs.WiFi)), r.scan(d, hcs.Wide, r.around(d, hcs.Wide))
		if !r.joinFirst(d, aps) {
			r.joinFirst(d, relays)
		}
	case r.tier(d) == hcs.Wide && t.LookEveryM > 0 && d.walkedM >= t.LookEveryM:
		d.walkedM -= t.LookEveryM
		r.beginLook()
		r.joinFirst(d, r.scan(d, hcs.WiFi, r.around(d, hcs.WiFi)))
	}
}

func (r *run) joinFirst(d *device, places []int) bool { return len(places) > 0 && r.join(d, places[0]) }
