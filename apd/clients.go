package apd

import (
	"fmt"
	"time"

	"roost/apd/internal/model"
	"roost/mqtt"
	"roost/radio"
)

func (a *Agent) handleJoin(mac radio.MAC, b *model.BSS) {
	c := a.ap.Clients.Get(mac)
	if c == nil || !c.AddsLink(a.ap.Now, b) {
		a.join(mac, b, a.ap.Now, a.authOf(mac, b))
	}
}

// authOf finds out how a client has just joined, which only a station dump tells. The coordinator needs that with the event.
func (a *Agent) authOf(mac radio.MAC, b *model.BSS) radio.Auth {
	if b.MobilityDomain == "" {
		return radio.AuthFull
	}
	if b.Radio.PollEvery() > model.StationsEvery { // a slow driver is spared the extra dump
		return ""
	}
	stations, err := a.hw.Stations(b.BSSID)
	a.out.LogError(b.Radio.Name, err)
	for _, s := range stations {
		if s.MAC == mac {
			return s.Auth
		}
	}
	return ""
}

// join starts a visit that began at the given time. It returns nil if there is no room for the client.
func (a *Agent) join(mac radio.MAC, b *model.BSS, at time.Duration, auth radio.Auth) *model.Client {
	c := a.ap.Clients.Get(mac)
	if c == nil {
		c = a.ap.Clients.Add(mac, a.steerer.Forget)
	}
	if c == nil {
		return nil
	}
	a.steerer.HandleJoin(c, b, at)
	c.Join(a.ap.Now, b, at)
	c.Auth = auth
	a.out.EmitAt(at, mqtt.Event{Kind: mqtt.KindJoin, Client: mac, To: b.BSSID, Auth: auth, Reason: fmt.Sprintf("joined on %s", b.Radio.Channel)})
	return c
}

func (a *Agent) leave(c *model.Client) {
	c.Leave(a.ap.Now)
	a.steerer.HandleLeave(c)
}

// readStations polls the radios whose turn it is.
func (a *Agent) readStations() {
	polled := false
	for _, r := range a.radios {
		if r.poll.Due(a.ap.Now) {
			r.poll.Restart(a.ap.Now, r.PollEvery())
			r.Polled, r.ClientCount, polled = a.ap.Now, 0, true
			a.poll(r)
		}
	}
	if !polled {
		return
	}
	for _, c := range a.ap.Clients.All {
		r := c.BSS.Radio
		if r.Polled != a.ap.Now {
			continue
		}
		if a.ap.Now-c.Listed > 2*r.PollEvery() { // one failed read is not a departure
			a.leave(c)
		}
		if c.Presence == model.Here {
			r.ClientCount++
		}
	}
	a.ap.Clients.Prune(a.ap.Now, a.steerer.Forget)
}

func (a *Agent) poll(r *managedRadio) {
	if r.State != radio.Up {
		return
	}
	for _, b := range r.BSSStates {
		stations, err := a.hw.Stations(b.BSSID)
		a.out.LogError(r.Name, err)
		if err != nil {
			a.ap.Timers.ReadRadios.Expire()
		}
		for _, s := range stations {
			a.updateStation(b, s)
		}
	}
	a.ap.ShareAir(r.Radio)
}

func (a *Agent) updateStation(b *model.BSS, s radio.Station) {
	c := a.ap.Clients.Get(s.MAC)
	if c == nil || c.Rejoined(a.ap.Now, s) {
		c = a.join(s.MAC, b, a.ap.Now-s.Connected, s.Auth)
	}
	if c == nil || c.Presence == model.Gone || c.BSS != b { // left over from an earlier visit, or another link of its MLD
		return
	}
	a.ap.UpdateClient(c, s)
}
