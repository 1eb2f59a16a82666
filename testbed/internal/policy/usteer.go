package policy

import (
	"cmp"
	"slices"
	"time"

	"roost/radio"
	"roost/testbed/internal/sim"
)

// A model of usteer as of May 2026. As shipped it only steers to 5 GHz. Tuned, it also
// roams, at the -65 dBm and 8 dB that its wiki is quoted as advising.
func init() {
	register("usteer", func(w *sim.World) func() { return newUsteer(w, 0).step })
	register("usteer-tuned", func(w *sim.World) func() { return newUsteer(w, -65).step })
}

type usteer struct {
	w       *sim.World
	roamDBm int
	bsses   []*sim.BSS
	air     listener
	probes  map[visit]signal
	clients map[radio.MAC]*usteerClient
	// roams counts the handovers between two BSSes, for the neighbor lists.
	roams map[[2]*sim.BSS]int
}

type signal struct {
	dBm int
	at  time.Duration
}

type usteerClient struct {
	bss *sim.BSS
	// quiet is until when it is not eligible.
	joined, quiet time.Duration
	// kick is when it is disconnected if it is still there, or zero.
	kick time.Duration
	// Band steering marks a client that has not risen over its baseline.
	baselineDBm int
	marked      bool
	// A scan began at scan, unless that is zero, and has sent so many requests.
	scan  time.Duration
	tries int
}

func newUsteer(w *sim.World, roamDBm int) *usteer {
	u := &usteer{w, roamDBm, ours(w), listener{}, map[visit]signal{}, map[radio.MAC]*usteerClient{}, map[[2]*sim.BSS]int{}}
	w.OnProbe = func(b *sim.BSS, client radio.MAC, dBm int) { u.probes[visit{b, client}] = signal{dBm, w.Now()} }
	return u
}

func (u *usteer) step() {
	now := u.w.Now()
	if now%time.Second != 0 {
		return
	}
	for _, ap := range u.w.APs {
		for _, e := range ap.Events() {
			if r, ok := e.(radio.TransitionResponse); ok && u.clients[r.Client] != nil {
				c := u.clients[r.Client]
				if c.quiet = max(c.quiet, now+10*time.Second); r.Status != 0 { // hostapd's own timer runs on
					c.quiet, c.kick = now+time.Minute, 0
				}
			}
		}
	}
	for _, b := range u.bsses {
		for _, s := range u.air.present(now, b) {
			if c := u.follow(b, s); c != nil {
				u.steer(b, s, c)
			}
		}
		if now%(30*time.Second) == time.Second {
			u.listNeighbors(b)
		}
	}
}

// follow is nil for a client that has since joined elsewhere.
func (u *usteer) follow(b *sim.BSS, s radio.Station) *usteerClient {
	c, joined := u.clients[s.MAC], u.w.Now()-s.Connected
	switch {
	case c != nil && joined <= c.joined+time.Second && c.bss != b:
		return nil
	case c == nil || joined > c.joined+time.Second:
		fresh := &usteerClient{bss: b, joined: joined, quiet: joined + time.Minute, baselineDBm: s.SignalDBm}
		if c != nil && c.bss != b {
			u.roams[[2]*sim.BSS{c.bss, b}]++
		}
		c, u.clients[s.MAC] = fresh, fresh
	}
	return c
}

func (u *usteer) steer(b *sim.BSS, s radio.Station, c *usteerClient) {
	const bandDBm, riseDB, bandEvery = -60, 5, 31 * time.Second
	now := u.w.Now()
	if c.kick != 0 && now >= c.kick {
		c.kick, c.quiet = 0, now+time.Minute
		b.Radio.AP().Kick(b.BSSID, s.MAC)
		return
	}
	if s.SignalDBm < c.baselineDBm {
		c.baselineDBm--
	}
	c.marked = c.marked || s.SignalDBm < bandDBm || s.SignalDBm < c.baselineDBm+riseDB
	if now < c.quiet {
		c.scan = 0
		return
	}
	if u.roam(b, s, c); now%bandEvery != 0 || b.Radio.Channel.Band != radio.Band2 || now < c.quiet {
		return
	}
	upper := slices.DeleteFunc(u.network(b), func(o *sim.BSS) bool { return o.Radio.AP() != b.Radio.AP() || o.Radio.Channel.Band == radio.Band2 })
	if c.marked {
		c.marked = false
	} else if s.Transitions && len(upper) > 0 {
		u.request(b, s, c, upper...)
	}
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

func (u *usteer) roam(b *sim.BSS, s radio.Station, c *usteerClient) {
	const marginDB, usableFor, tryEvery, maxTries = 8, 20 * time.Second, 10 * time.Second, 3
	now := u.w.Now()
	if u.roamDBm == 0 || s.AverageDBm >= u.roamDBm {
		c.scan = 0
		return
	}
	if c.scan == 0 {
		c.scan, c.tries = now, 0
	}
	var best *sim.BSS
	top := s.AverageDBm + marginDB
	for _, o := range u.network(b) {
		if p, ok := u.probes[visit{o, s.MAC}]; ok && p.at >= c.scan && now-p.at <= usableFor && p.dBm > top {
			best, top = o, p.dBm
		}
	}
	switch {
	case best != nil && s.Transitions: // in the model's favor, a client without 802.11v is left alone
		c.scan = 0
		u.request(b, s, c, best)
	case now < c.scan+time.Duration(c.tries+1)*tryEvery:
	case c.tries == maxTries:
		c.scan = 0
	default:
		_, _ = b.Radio.AP().Measure(b.BSSID, s.MAC, radio.Active, b.SSID, usteerClasses[c.tries%2], 100*sim.TU) // only a client with that mode gets it
		c.tries++
	}
}

func (u *usteer) request(b *sim.BSS, s radio.Station, c *usteerClient, candidates ...*sim.BSS) {
	const timer = 10 * time.Second
	c.kick, c.quiet = u.w.Now()+timer, u.w.Now()+timer
	_ = b.Radio.AP().Steer(b.BSSID, s.MAC, sim.Request{Candidates: reports(candidates...), Imminent: true, Timer: timer}) // it is listed
}

// network returns the other BSSes with the same SSID.
func (u *usteer) network(b *sim.BSS) []*sim.BSS {
	return slices.DeleteFunc(slices.Clone(u.bsses), func(o *sim.BSS) bool { return o == b || o.SSID != b.SSID })
}

// listNeighbors gives a BSS eight: its own AP's first, and then those that clients roam to most.
func (u *usteer) listNeighbors(b *sim.BSS) {
	const listed = 8
	rank := func(o *sim.BSS) int {
		if o.Radio.AP() == b.Radio.AP() {
			return 1 << 30
		}
		return u.roams[[2]*sim.BSS{b, o}] + u.roams[[2]*sim.BSS{o, b}]
	}
	others := u.network(b)
	slices.SortStableFunc(others, func(x, y *sim.BSS) int { return cmp.Compare(rank(y), rank(x)) })
	_ = b.Radio.AP().SetNeighbors(b.BSSID, reports(others[:min(len(others), listed)]...)) // the BSS is that AP's
}
