package sim

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"roost/radio"
)

var (
	_ radio.Hardware  = (*AP)(nil)
	_ radio.Restarter = (*AP)(nil)
)

func (ap *AP) radio(name string) (*Radio, error) {
	for _, r := range ap.Fitted {
		if r.Name == name {
			return r, nil
		}
	}
	return nil, fmt.Errorf("no radio %q", name)
}

func (ap *AP) bss(bssid radio.MAC) (*BSS, error) {
	if b := ap.world.bsses[bssid]; b != nil && b.Radio.ap == ap {
		return b, nil
	}
	return nil, fmt.Errorf("no BSS %s", bssid)
}

// Radios implements radio.Hardware.
func (ap *AP) Radios() ([]radio.Radio, error) {
	radios := make([]radio.Radio, len(ap.Fitted))
	for i, r := range ap.Fitted {
		radios[i] = radio.Radio{Name: r.Name, State: r.State, Channel: r.Channel, MaxWidthMHz: r.MaxWidthMHz, Country: "US", Allowed: r.Allowed, Survey: r.survey}
		radios[i].Traits, radios[i].WayBack, radios[i].DumpTakes = r.traits(), r.currentWayBack(), r.DumpTakes
		radios[i].Power = r.Power()
		if ap.OneWiphy {
			radios[i].Wiphy = "phy"
		}
		for _, b := range r.BSSes {
			described := b.BSS
			described.Transitions = !ap.Basic
			radios[i].BSSes = append(radios[i].BSSes, described)
		}
	}
	return radios, nil
}

// Stations implements radio.Hardware.
func (ap *AP) Stations(bssid radio.MAC) ([]radio.Station, error) {
	b, err := ap.bss(bssid)
	if err != nil {
		return nil, err
	}
	b.Radio.Dumps++
	stations, entries := make([]radio.Station, 0, len(b.books)), b.books
	if b.lingering != nil {
		entries = append(slices.Clip(entries), b.lingering)
	}
	for _, e := range entries {
		s := e.Station
		s.Connected = (ap.world.now - e.joined).Truncate(time.Second)
		onItsWay := e.vlan && s.Connected == 0 // to its VLAN's interface
		if !e.hidden && !onItsWay {
			stations = append(stations, s)
		}
	}
	return stations, nil
}

// Events implements radio.Hardware.
func (ap *AP) Events() []radio.Event {
	events := ap.events
	ap.events = nil
	return events
}

// Scan implements radio.Hardware. Outside Europe, a radio on a radar channel cannot.
func (ap *AP) Scan(name string, freqsMHz []int) error {
	r, err := ap.radio(name)
	if err != nil {
		return err
	}
	onRadar := slices.ContainsFunc(r.Allowed, func(al radio.Allowed) bool { return al.Radar == radio.Cleared })
	if r.taken() || onRadar && !ap.ETSI {
		return radio.ErrBusy
	}
	r.occupied = true
	r.Scans++
	w := ap.world
	for _, c := range r.served {
		if away := len(freqsMHz); slices.Contains(freqsMHz, r.Channel.FreqMHz()) {
			c.spend(&c.Away.AP, time.Duration(away-1)*listenTakes)
		} else {
			c.spend(&c.Away.AP, time.Duration(away)*listenTakes)
		}
	}
	w.After(time.Duration(len(freqsMHz))*listenTakes, func() {
		done := radio.ScanDone{Radio: name}
		for _, other := range w.radios {
			if other == r || other.State != radio.Up || !slices.Contains(freqsMHz, other.Channel.FreqMHz()) || r.hears(other) < floorDBm {
				continue
			}
			if r.DeafScans && other.Channel.Primary != r.Channel.Primary {
				continue
			}
			load := &radio.Load{BusyPct: int(100 * other.busy()), Clients: len(other.served)}
			if other.ap.index%2 == 1 { // not every AP advertises its load
				load = nil
			}
			for _, b := range other.BSSes {
				done.Heard = append(done.Heard, radio.Heard{BSS: b.BSS, Channel: other.Channel, SignalDBm: w.fade(r.hears(other)), Load: load})
			}
		}
		r.occupied = false
		ap.emit(done)
	})
	return nil
}

// taken reports whether the radio's wiphy is scanning or switching.
func (r *Radio) taken() bool {
	return r.occupied || r.ap.OneWiphy && slices.ContainsFunc(r.ap.Fitted, func(other *Radio) bool { return other.occupied })
}

// Switch implements radio.Hardware. Like hostapd, it does not know of the radio's other links.
func (ap *AP) Switch(name string, to radio.Channel) error {
	r, err := ap.radio(name)
	switch {
	case err != nil:
		return err
	case r.RefusesSwitch || r.taken():
		return fmt.Errorf("%w CHAN_SWITCH", radio.ErrRefused)
	case r.IgnoresSwitch:
		return nil
	case r.State != radio.Up:
		r.keepWayBack(cmp.Or(r.wayBack, to))
		r.mend(NeedsHostapd)
		r.stop(radio.Down, time.Second)
		r.Tune(to)
		return nil
	}
	r.keepWayBack(r.Channel)
	r.Announcements++
	if to.Primary == r.Channel.Primary { // as seen in the lab
		r.stop(radio.Down, time.Second)
		r.Tune(to)
		return nil
	}
	r.occupied = true
	stops := r.stops
	ap.world.After(time.Second, func() {
		r.occupied = false
		switch {
		case r.stops != stops: // it was restarted during the countdown
		case r.Backhaul: // the kernel stops the AP, since the link holds the old channel
			r.harm(NeedsHostapd)
		case r.SwitchDamage != Unharmed:
			r.harm(r.SwitchDamage)
		default:
			r.Tune(to)
		}
	})
	return nil
}

// Restart implements radio.Restarter.
func (ap *AP) Restart(name string) error {
	r, err := ap.radio(name)
	if err == nil {
		r.Restart()
	}
	return err
}

// SetNeighbors implements radio.Hardware.
func (ap *AP) SetNeighbors(bssid radio.MAC, reports [][]byte) error {
	b, err := ap.bss(bssid)
	if err == nil {
		b.Neighbors = append([][]byte{}, reports...)
	}
	return err
}

// addressee returns a client on a BSS's books, or nil if that has roamed away.
func (ap *AP) addressee(bssid, mac radio.MAC) (*BSS, *Client, error) {
	b, err := ap.bss(bssid)
	if err != nil {
		return nil, nil, err
	}
	if !slices.ContainsFunc(b.books, func(e *entry) bool { return e.MAC == mac }) {
		return nil, nil, radio.ErrRefused
	}
	for _, c := range b.Radio.served {
		if c.MAC == mac {
			return b, c, nil
		}
	}
	return b, nil, nil
}

// RequestBeacons implements radio.Hardware, with the durations that apd asks for.
func (ap *AP) RequestBeacons(bssid, mac radio.MAC, req radio.BeaconRequest) (int, error) {
	each := 120 * TU
	if req.Mode == radio.Active {
		each = 40 * TU
	}
	return ap.Measure(bssid, mac, req.Mode, req.SSID, []radio.Channel{req.Channel}, each)
}

// Measure sends a beacon request for several channels.
func (ap *AP) Measure(bssid, mac radio.MAC, mode radio.BeaconMode, ssid radio.SSID, channels []radio.Channel, each time.Duration) (token int, err error) {
	b, c, err := ap.addressee(bssid, mac)
	if err != nil {
		return 0, err
	}
	if b.Radio.Mute || c != nil && !slices.Contains(c.Modes, mode) {
		return 0, radio.ErrRefused
	}
	b.token = b.token%255 + 1
	if c != nil {
		c.measure(b.token, mode, ssid, channels, each)
	}
	return b.token, nil
}

// RequestTransition implements radio.Hardware.
func (ap *AP) RequestTransition(bssid, mac radio.MAC, req radio.TransitionRequest) error {
	return ap.Steer(bssid, mac, Request{Candidates: req.Candidates, Imminent: req.Imminent || req.Deadline > 0, Timer: req.Deadline})
}

// Steer sends a transition request.
func (ap *AP) Steer(bssid, mac radio.MAC, req Request) error {
	_, c, err := ap.addressee(bssid, mac)
	if err != nil || c == nil {
		return err
	}
	c.consider(req)
	if visit, ends := c.entry, ap.world.now+req.Timer; req.Timer > 0 {
		visit.ends = ends
		c.later(req.Timer, func() {
			if visit.ends == ends {
				ap.Kick(bssid, mac)
			}
		})
	}
	return nil
}

// Kick disconnects a client.
func (ap *AP) Kick(bssid, mac radio.MAC) {
	b, c, err := ap.addressee(bssid, mac)
	if c != nil {
		c.drop()
		c.Kicks, c.leaving.Cause = c.Kicks+1, Kicked
	}
	if err == nil {
		b.strike(mac)
	}
}

// Sleep implements radio.Hardware.
func (ap *AP) Sleep(name string, asleep bool) error {
	r, err := ap.radio(name)
	if err != nil || r.Asleep == asleep {
		return err
	}
	if asleep {
		r.keepWayBack(r.Channel)
		r.stop(radio.Down, time.Second)
		r.stops++ // so that it stays down
	} else {
		r.harm(r.WakeDamage)
	}
	r.Asleep = asleep
	return nil
}

// SetWeight implements radio.Hardware.
func (ap *AP) SetWeight(bssid, mac radio.MAC, weight int) error {
	_, c, err := ap.addressee(bssid, mac)
	if c != nil {
		c.Weight, ap.world.unsettled = weight, true
	}
	return err
}
