package model

import (
	"slices"
	"time"

	"roost/apd/internal/track"
	"roost/mqtt"
	"roost/radio"
)

const (
	// fullAir is the load from which a channel holds clients back.
	fullAir = 900
	// A radio that sends less than leastHeld could have more even then.
	leastHeld = track.All / 8
	// leastTurn is what a radio gets on a channel that others fill.
	leastTurn = track.All / 3
	// priceMemory is about how many readings a price reflects.
	priceMemory = 128
)

// Air is what a radio has to give. Its shares are zero while the radio's load is unknown.
type Air struct {
	// Now is for the clients that are busy now, and Usual for all of them, by their habits.
	Now, Usual track.Share
	// Price is the sum of its clients'. Short is true if it holds one of them back now.
	Price int
	Short bool
	// yield is what its airtime carries, over what the signals promise. Interference at the clients lowers it.
	yield     int
	usualTurn int
	// shared is when it was last worked out.
	shared time.Duration
}

// A Part is a client's in its radio's Air.
type Part struct {
	// Used is the share that its traffic takes.
	Used       int
	Now, Usual track.Sharer
	// Lacks is the mean share that it has lacked while busy.
	Lacks int
	// Price is the mean of what it has lost for lack of air, as track.Price gives it.
	Price int
}

// Report gives the air as other APs are told it.
func (a Air) Report() mqtt.Air {
	pct := func(s track.Share) int { return min(100, (s.Air+9)/10) }
	return mqtt.Air{NowPct: pct(a.Now), UsualPct: pct(a.Usual), Price: min(a.Price/100, 1000), Short: a.Short}
}

// Streams is how many the client is taken to use.
func (c *Client) Streams() int {
	const most = 2 // more are rare, and seldom reach their rates
	return min(max(c.Abilities.Streams, 1), most)
}

// airFor is the share of its radio's time that some traffic of the client takes.
func (c *Client) airFor(kbps int) int {
	yield := track.GoodputKbps(c.HeardWholeDBm(), c.BSS.Radio.Channel, c.Streams()) / track.All
	return min(kbps/max(yield, 1), 10*track.All)
}

// ShareAir works out, after a station dump, which of a radio's clients are held back, what they want, and what is left.
func (ap *AP) ShareAir(r *Radio) {
	clients, used, most := ap.onRadio[:0], 0, 0
	for _, c := range ap.Clients.All {
		if c.IsOn(r) && c.Link.WholeDBm() < 0 {
			c.Part.Used = c.airFor(c.Link.Kbps())
			clients, used, most = append(clients, c), min(used+c.Part.Used, 10*track.All), max(most, c.Part.Used)
		}
	}
	busy, own := r.Load.Latest()
	if r.Survey.SentOnly {
		own = min(max(own, used), busy)
	}
	full := busy >= fullAir && own >= leastHeld || !r.Load.Known && used >= fullAir
	seconds := int(min(max(ap.Now-r.Air.shared+StepEvery, time.Second), time.Minute) / time.Second)
	ap.onRadio, ap.busyNow, ap.busyUsually = clients, ap.busyNow[:0], ap.busyUsually[:0]
	for _, c := range clients {
		d, p := &c.Demand, &c.Part
		// Airtime fairness gives all that want more the same. One that suffers interference gets less for it.
		amongTheMost := 3*p.Used >= 2*most || 5*p.Used >= most && c.Link.Kbps() < d.WantKbps/10*9
		// In its first busy second, only one that fills the air by itself is taken to want more.
		d.Update(ap.Now, seconds, c.Link.DownKbps, c.Link.UpKbps, full && amongTheMost && (d.Busy() || p.Used >= fullAir))
		p.Now, p.Usual = track.Sharer{Need: c.airFor(d.NowKbps), Pct: 100}, track.Sharer{Need: c.airFor(d.WantKbps), Pct: d.BusyPct()}
		p.noteLack(d)
		ap.busyNow, ap.busyUsually = append(ap.busyNow, p.Now), append(ap.busyUsually, p.Usual)
	}
	r.Air.price(clients)
	r.Air.shared, r.Air.Now, r.Air.Usual = ap.Now, track.Share{}, track.Share{}
	if r.Load.Known {
		turn := r.Air.learn(busy, own, used)
		r.Air.Now, r.Air.Usual = track.Divide(turn, ap.busyNow), track.Divide(r.Air.usualTurn, ap.busyUsually)
	}
}

func (p *Part) noteLack(d *track.Demand) {
	const memory = 16
	switch {
	case d.Short:
		p.Lacks = (p.Lacks*(memory-1) + max(0, p.Now.Need-p.Used)) / memory
	case d.Busy():
		p.Lacks = p.Lacks * (memory - 1) / memory
	}
}

// price shares the air that might come free among the clients that are short.
func (a *Air) price(clients []*Client) {
	short := 0
	for _, c := range clients {
		if c.Demand.Short {
			short++
		}
	}
	a.Price, a.Short = 0, short > 0
	for _, c := range clients {
		p, now := &c.Part, 0
		if c.Demand.Short {
			now = track.Price(p.Now.Need, p.Used) / short
		}
		p.Price = (p.Price*(priceMemory-1) + now) / priceMemory
		a.Price += p.Price
	}
}

// learn takes the channel's load, the radio's own part of it, and what its clients' traffic should take. It returns the radio's turn.
func (a *Air) learn(busy, own, used int) (turn int) {
	const telling, memory = track.All / 5, 64
	if a.yield == 0 {
		a.yield = track.All
	}
	if min(own, used) >= telling {
		a.yield += (min(max(used*track.All/own, track.All/3), track.All*5/4) - a.yield) / 8
	}
	turn = max(track.All-(busy-own), own, leastTurn) * a.yield / track.All
	if a.usualTurn == 0 {
		a.usualTurn = turn
	}
	a.usualTurn = (a.usualTurn*(memory-1) + turn + memory/2) / memory
	return turn
}

// Shift counts a client that has agreed to move into the air at both ends, until that is measured. Otherwise all would follow it.
func (ap *AP) Shift(mover *Client, to radio.MAC) {
	const relief = 3 // the price falls faster than the load
	r, usual := mover.BSS.Radio, mover.Part.Usual
	leftPct := max(0, 100-relief*usual.Pct*min(usual.Need, r.Air.Usual.For(usual))/track.All)
	for _, c := range ap.Clients.All {
		if c.IsOn(r) {
			c.Part.Price = c.Part.Price * leftPct / 100
		}
	}
	i := slices.IndexFunc(ap.Peers.List, func(p mqtt.Peer) bool { return p.BSSID == to })
	if i < 0 {
		return
	}
	air := &ap.Peers.List[i].Air
	shared := func(pct, busyPct int) int { return (pct*10_000 + 9999) / (10_000 + busyPct*pct) }
	air.UsualPct = shared(air.UsualPct, usual.Pct)
	if mover.Demand.Busy() {
		air.NowPct = shared(air.NowPct, 100)
	}
}
