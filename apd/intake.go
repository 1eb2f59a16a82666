package apd

import (
	"slices"
	"time"

	"roost/hcs"
	"roost/mqtt"
	"roost/radio"
)

const radiosEvery = 2 * time.Second

// takeIn brings the model up to date, and hands each job the events and messages that are for it.
func (a *Agent) takeIn() {
	for _, e := range a.hw.Events() {
		a.handleEvent(e)
	}
	if a.ap.Timers.ReadRadios.Due(a.ap.Now) {
		a.ap.Timers.ReadRadios.Restart(a.ap.Now, radiosEvery)
		a.readRadios()
		a.readRoaming()
	}
	if a.link != nil {
		for _, e := range a.link.Receive() {
			a.handleMessage(e.Message)
		}
	}
	a.readStations()
	if a.leasedUntil != 0 && a.ap.Now >= a.leasedUntil {
		a.setLoan(nil)
		a.setLeases(nil, nil, "its lease ran out")
		a.setPowers(nil, "its lease ran out")
		a.leasedUntil = 0
	}
}

func (a *Agent) handleEvent(e radio.Event) {
	switch e := e.(type) {
	case radio.Joined:
		if b := a.ap.BSS(e.BSSID); b != nil {
			a.handleJoin(e.Client, b)
		}
	case radio.Left:
		if c := a.ap.Clients.Get(e.Client); c != nil && c.BSS.BSSID == e.BSSID {
			a.leave(c)
		}
	case radio.Probe:
		a.steerer.HandleProbe(e)
	case radio.BeaconReport:
		a.steerer.HandleBeaconReport(e)
	case radio.TransitionResponse:
		a.steerer.HandleBTMResponse(e)
	case radio.ScanDone:
		if r := a.radio(e.Radio); r != nil {
			r.scanner.Finish(e.Heard, e.Err)
		}
	case radio.Changed:
		a.ap.Timers.ReadRadios.Expire()
	case radio.Restarted:
		a.ap.Timers.ReadRadios.Expire()
		if r := a.radio(e.Radio); r != nil {
			r.switcher.HandleRestart()
		}
	case radio.RadarHit:
		a.ap.Timers.ReadRadios.Expire()
		if r := a.radio(e.Radio); r != nil {
			r.switcher.HandleRadar()
		}
	case radio.Membership:
		if c := a.ap.Clients.Get(e.Client); c != nil {
			c.Subscribe(e.Group, e.Joined)
		}
	case radio.Multicast:
		if b := a.ap.BSS(e.BSSID); b != nil {
			b.AddMulticast(e.Streams)
		}
	}
}

func (a *Agent) handleMessage(m mqtt.Message) {
	switch m := m.(type) {
	case *mqtt.Desired:
		a.ap.Timers.SendReport.Expire() // so that the coordinator learns our generation
		if a.ap.Desired != nil && m.Generation <= a.ap.Desired.Generation {
			return
		}
		a.ap.Desired = m
		a.ap.Timers.SaveState.Expire()
		a.setPolicy()
		a.ap.Timers.SendSurvey.Expire() // the coordinator may be new
	case *mqtt.Peers:
		a.ap.SetPeers(m.Peers)
		a.ap.Peers.Watch, a.ap.Peers.Harmed = m.Watch, m.Harmed
	case *mqtt.Hints:
		a.steerer.HandleHints(m)
	case *mqtt.Handover:
		a.handleHandover(m)
	case *mqtt.Leases:
		a.handleLeases(m)
	}
}

// setPolicy merges the site's policy with this AP's config. The config can only restrict the policy.
func (a *Agent) setPolicy() {
	p := mqtt.DefaultPolicy()
	if a.ap.Desired != nil {
		p = a.ap.Desired.Policy
	} else if a.link != nil {
		p.Steering, p.Scan = mqtt.Off, false
	}
	local := a.config.Steering
	stricter := local == mqtt.Off || local == mqtt.Propose && p.Steering == mqtt.Auto
	if stricter {
		p.Steering = local
	}
	p.ExemptSSIDs = slices.Concat(p.ExemptSSIDs, a.config.ExemptSSIDs)
	p.ExemptClients = slices.Concat(p.ExemptClients, a.config.ExemptClients)
	p.Scan = p.Scan && !a.config.NoScan
	a.ap.Policy, a.ap.HGMA = p, hcs.Default()
	a.ap.HGMA.WeakDBm, a.ap.HGMA.EdgeDBm = float64(p.WeakDBm), float64(p.EdgeDBm)
	a.ap.NeighborsStale = true
}

func (a *Agent) handleHandover(m *mqtt.Handover) {
	if a.ap.BSS(m.From) != nil && a.ap.BSS(m.To) != nil { // we saw that one ourselves
		return
	}
	if c := a.ap.Clients.Get(m.Client); c != nil && c.BSS.BSSID == m.To {
		c.Groups = m.Groups
	}
	a.steerer.HandleHandover(m)
}

func (a *Agent) handleLeases(m *mqtt.Leases) {
	asleep, wishes, loan := m.Asleep, m.Wishes, m.Loan
	if a.ap.Policy.Steering != mqtt.Auto { // this AP may be more careful than its site
		asleep, loan = nil, nil
		wishes = slices.DeleteFunc(slices.Clone(wishes), func(w mqtt.Wish) bool { return !w.Measure && !w.Alone })
	}
	a.setLoan(loan)
	a.setLeases(asleep, wishes, "the coordinator wants it")
	a.setPowers(m.Powers, "the coordinator wants it")
	a.leasedUntil = a.ap.Now + time.Duration(m.ForS)*time.Second
}

func (a *Agent) setLoan(loan *mqtt.Loan) {
	was := a.ap.Loan
	if (was == nil) != (loan == nil) {
		a.ap.Timers.SendReport.Expire()
	}
	a.ap.NeighborsStale = a.ap.NeighborsStale || was != nil && was.Lists != nil || loan != nil && loan.Lists != nil
	a.ap.Loan = loan
}

// setLeases replaces the radios that should sleep and the wishes for clients. whyEnded is for a radio that now wakes.
func (a *Agent) setLeases(asleep []string, wishes []mqtt.Wish, whyEnded string) {
	for _, r := range a.radios {
		leased := slices.Contains(asleep, r.Name) && !r.Fixed()
		if leased != r.SleepLeased {
			r.SleepLeased, a.ap.NeighborsStale = leased, true
			r.sleeper.LeaseChanged(whyEnded)
		}
	}
	a.steerer.SetWishes(wishes)
}

// setPowers replaces the radios' power leases. whyEnded is for a radio that now has none.
func (a *Agent) setPowers(leases []mqtt.Power, whyEnded string) {
	for _, r := range a.radios {
		r.power.SetLeases(leases, whyEnded)
	}
}

// handleHeard takes what a scan has found.
func (a *Agent) handleHeard(found []radio.Heard) {
	a.ap.FollowPeers(found)
	if a.link != nil {
		return
	}
	var heard []radio.Heard
	for _, r := range a.radios {
		heard = append(heard, r.scanner.Results()...)
	}
	a.ap.AdoptPeers(heard)
}
