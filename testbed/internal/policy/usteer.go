package policy

import (
	"cmp"
	"slices"
	"time"

	"roost/radio"
	"roost/testbed/internal/sim"
)

// usteer is a model of that program as of May 2026. In its favor, it leaves every client without 802.11v alone.
type usteer struct {
	usteerSettings
	w        *sim.World
	bsses    []*usteerBSS
	byBSS    map[*sim.BSS]*usteerBSS
	air      listener
	probes   map[visit]signal
	refusals map[visit]int
	clients  map[radio.MAC]*usteerClient
	kicks    map[radio.MAC]int
	// roams counts the handovers between two BSSes, for the neighbor lists.
	roams map[[2]*usteerBSS]int
}

type usteerBSS struct {
	*sim.BSS
	// network holds the other BSSes with the same SSID.
	network []*usteerBSS
	count   int
	load    float64
	survey  radio.Survey
	// calm is when it was last not overloaded.
	calm time.Duration
}

type signal struct {
	dBm int
	at  time.Duration
}

type usteerClient struct {
	bss *usteerBSS
	// quiet is until when it is not eligible, and audible when its signal was last over the minimum.
	joined, quiet, audible time.Duration
	// kick is when it is disconnected if it is still there, or zero.
	kick time.Duration
	// Band steering marks a client that has not risen over its baseline.
	baselineDBm int
	marked      bool
	// A scan began at scan, unless that is zero, and has sent so many requests.
	scan  time.Duration
	tries int
}

// Start implements Model.
func (s *usteerSettings) Start(w *sim.World) func() {
	u := &usteer{
		usteerSettings: *s, w: w, byBSS: map[*sim.BSS]*usteerBSS{}, air: listener{}, probes: map[visit]signal{}, refusals: map[visit]int{},
		clients: map[radio.MAC]*usteerClient{}, kicks: map[radio.MAC]int{}, roams: map[[2]*usteerBSS]int{},
	}
	for _, b := range ours(w) {
		u.byBSS[b] = &usteerBSS{BSS: b}
		u.bsses = append(u.bsses, u.byBSS[b])
	}
	for _, b := range u.bsses {
		b.network = slices.DeleteFunc(slices.Clone(u.bsses), func(o *usteerBSS) bool { return o == b || o.SSID != b.SSID })
	}
	w.OnProbe = func(b *sim.BSS, client radio.MAC, dBm int) { u.probes[visit{b, client}] = signal{dBm, w.Now()} }
	w.Admit = u.admit
	return u.step
}

func (u *usteer) step() {
	now := u.w.Now()
	if now%time.Second != 0 {
		return
	}
	for _, ap := range u.w.APs {
		for _, e := range ap.Events() {
			if r, ok := e.(radio.TransitionResponse); ok && u.clients[r.Client] != nil {
				u.answered(u.clients[r.Client], r.Status)
			}
		}
	}
	for _, b := range u.bsses {
		present := slices.DeleteFunc(u.air.present(now, b.BSS), func(s radio.Station) bool { return !u.follow(b, s) })
		b.count = len(present)
		for _, s := range present {
			if s.Transitions {
				u.steer(b, s, u.clients[s.MAC])
			}
		}
		if u.loadKick == 1 {
			u.shedLoad(b, present)
		}
		if now%(30*time.Second) == time.Second {
			u.listNeighbors(b)
		}
	}
}

func (u *usteer) answered(c *usteerClient, status int) {
	if status != 0 { // hostapd's own timer runs on
		c.quiet, c.kick = max(c.quiet, u.w.Now()+seconds(u.rejectS)), 0
	}
}

// follow is false for a client that has since joined elsewhere.
func (u *usteer) follow(b *usteerBSS, s radio.Station) bool {
	c, joined := u.clients[s.MAC], u.w.Now()-s.Connected
	if c != nil && joined <= c.joined+time.Second {
		return c.bss == b
	}
	if c != nil && c.bss != b {
		u.roams[[2]*usteerBSS{c.bss, b}]++
	}
	u.clients[s.MAC] = &usteerClient{bss: b, joined: joined, audible: joined, quiet: joined + seconds(u.settleS), baselineDBm: s.SignalDBm}
	return true
}

func (u *usteer) kick(b *usteerBSS, client radio.MAC) {
	u.kicks[client]++
	b.Radio.AP().Kick(b.BSSID, client)
}

func (u *usteer) steer(b *usteerBSS, s radio.Station, c *usteerClient) {
	const weakFor = 5 * time.Second
	now := u.w.Now()
	if !u.tooWeak(s.AverageDBm) {
		c.audible = now
	}
	if c.kick != 0 && now >= c.kick || now-c.audible > weakFor {
		u.kick(b, s.MAC)
		return
	}
	if s.SignalDBm < c.baselineDBm {
		c.baselineDBm--
	}
	c.marked = c.marked || s.SignalDBm < u.bandDBm || u.bandRiseDB != 0 && s.SignalDBm < c.baselineDBm+u.bandRiseDB
	if u.eligible(c) {
		u.roam(b, s, c)
	} else {
		c.scan = 0
	}
	bandsTurn := u.bandEveryS != 0 && now%seconds(u.bandEveryS+1) == 0
	if bandsTurn && b.Radio.Channel.Band == radio.Band2 && u.eligible(c) {
		u.steerBand(b, s, c)
	}
}

func (u *usteer) eligible(c *usteerClient) bool { return u.aggressiveness > 0 && u.w.Now() >= c.quiet }

func (u *usteer) steerBand(b *usteerBSS, s radio.Station, c *usteerClient) {
	var upper []*sim.BSS
	for _, o := range b.network {
		if o.Radio.AP() == b.Radio.AP() && o.Radio.Channel.Band != radio.Band2 {
			upper = append(upper, o.BSS)
		}
	}
	if !c.marked && len(upper) > 0 {
		u.request(b, s, c, upper...)
	}
	c.marked = false
}

// usteerClasses are operating classes 1 and 12, which its beacon requests name in turn.
var usteerClasses = func() (classes [2][]radio.Channel) {
	for number := 36; number <= 48; number += 4 {
		classes[0] = append(classes[0], sim.Channel(radio.Band5, number, 20))
	}
	for number := 1; number <= 11; number++ {
		classes[1] = append(classes[1], sim.Channel(radio.Band2, number, 20))
	}
	return classes
}()

func (u *usteer) roam(b *usteerBSS, s radio.Station, c *usteerClient) {
	const usableFor = 20 * time.Second
	now := u.w.Now()
	if u.roamDBm == 0 || u.marginDB == 0 || s.AverageDBm >= u.roamDBm {
		c.scan = 0
		return
	}
	if c.scan == 0 {
		c.scan, c.tries = now, 0
	}
	var best *sim.BSS
	top := s.AverageDBm + u.marginDB
	for _, o := range b.network {
		p, heard := u.probes[visit{o.BSS, s.MAC}]
		if heard && p.at >= c.scan && now-p.at <= usableFor && p.dBm > top && !u.tooWeak(p.dBm) {
			best, top = o.BSS, p.dBm
		}
	}
	switch {
	case best != nil:
		c.scan = 0
		u.request(b, s, c, best)
	case now < c.scan+seconds((c.tries+1)*u.scanEveryS):
	case c.tries == u.scanTries:
		c.scan = 0
	default:
		_, _ = b.Radio.AP().Measure(b.BSSID, s.MAC, radio.Active, b.SSID, usteerClasses[c.tries%2], 100*sim.TU) // only a client with that mode gets it
		c.tries++
	}
}

func (u *usteer) request(b *usteerBSS, s radio.Station, c *usteerClient, candidates ...*sim.BSS) {
	const pause = 10 * time.Second
	req := sim.Request{Candidates: reports(candidates...)}
	c.quiet = u.w.Now() + pause
	if u.aggressiveness >= 2 {
		req.Imminent, c.kick = true, u.w.Now()+seconds(u.kickDelayS)
	}
	if u.aggressiveness >= 3 {
		req.Timer = seconds(u.kickDelayS)
	}
	_ = b.Radio.AP().Steer(b.BSSID, s.MAC, req) // it is listed
}

// listNeighbors puts a BSS's own AP first, and then those that clients roam to most.
func (u *usteer) listNeighbors(b *usteerBSS) {
	rank := func(o *usteerBSS) int {
		if o.Radio.AP() == b.Radio.AP() {
			return 1 << 30
		}
		return u.roams[[2]*usteerBSS{b, o}] + u.roams[[2]*usteerBSS{o, b}]
	}
	others := slices.Clone(b.network)
	slices.SortStableFunc(others, func(x, y *usteerBSS) int { return cmp.Compare(rank(y), rank(x)) })
	var list []*sim.BSS
	for _, o := range others[:min(len(others), u.listed)] {
		list = append(list, o.BSS)
	}
	_ = b.Radio.AP().SetNeighbors(b.BSSID, reports(list...)) // the BSS is that AP's
}
