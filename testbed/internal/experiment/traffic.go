package experiment

import (
	"math"
	"math/rand/v2"
	"time"

	"roost/testbed/internal/mobility"
	"roost/testbed/internal/sim"
)

const (
	// idleMbps is what a client sends between its spells.
	idleMbps = 0.02
	// callMbps is the most that a video call takes, both ways together.
	callMbps = 8
)

// A spell is a stretch of traffic. Its length is drawn around meanS.
type spell struct {
	meanS   float64
	calling bool
}

var burst, download, call = spell{meanS: 4}, spell{meanS: 60}, spell{meanS: 180, calling: true}

// traffics draws a client's next spell.
var traffics = map[string]func(mbps float64, rng *rand.Rand) spell{
	"burst":    func(float64, *rand.Rand) spell { return burst },
	"download": func(float64, *rand.Rand) spell { return download },
	"call":     func(float64, *rand.Rand) spell { return call },
	"mixed":    mixedSpell,
}

// mixedSpell gives each kind a share of the busy time: bursts a quarter, and calls as much, where the rate is that of a call.
func mixedSpell(mbps float64, rng *rand.Rand) spell {
	bursts, calls, downloads := 0.25/burst.meanS, 0.0, 0.75/download.meanS
	if mbps <= callMbps {
		calls, downloads = 0.25/call.meanS, 0.5/download.meanS
	}
	switch x := rng.Float64() * (bursts + calls + downloads); {
	case x < bursts:
		return burst
	case x < bursts+calls:
		return call
	}
	return download
}

// A user turns one client's traffic on and off.
type user struct {
	w      *sim.World
	client *sim.Client
	group  Group
	rng    *rand.Rand
	// mbps is what it wants whenever it is not absent.
	mbps   float64
	absent bool
}

func (u *user) want(mbps float64) {
	u.mbps = mbps
	if u.absent {
		mbps = 0
	}
	u.client.SetDemand(mbps)
}

// visit switches the client off outside its stays, if it has any. Its spells go on unseen.
func (u *user) visit(stays []mobility.Span, lasting time.Duration) {
	bands := u.client.Bands
	leave := func() {
		u.absent = true
		u.client.SwitchOff()
		u.want(u.mbps)
	}
	arrive := func() {
		u.absent = false
		u.client.SwitchOn(bands)
		u.want(u.mbps)
	}
	at := func(s float64, do func()) {
		switch {
		case s <= 0:
			do()
		case s < lasting.Seconds():
			u.w.After(time.Duration(s*float64(time.Second)), do)
		}
	}
	for i, stay := range stays {
		if i == 0 {
			leave()
		}
		at(stay.FromS, arrive)
		if i == len(stays)-1 || stay.ToS < stays[i+1].FromS {
			at(stay.ToS, leave)
		}
	}
}

func (u *user) start() {
	u.mbps = u.group.Mbps
	s := traffics[u.group.Traffic](u.group.Mbps, u.rng)
	switch {
	case u.group.Active == 1:
		u.client.Calling = u.group.Traffic == "call" || u.group.Traffic == "mixed" && u.group.Mbps <= callMbps
	case u.rng.Float64() < u.group.Active:
		u.work()
	default:
		u.rest(s)
	}
}

func (u *user) work() {
	s := traffics[u.group.Traffic](u.group.Mbps, u.rng)
	u.client.Calling = s.calling
	u.want(u.group.Mbps)
	u.after(s.meanS, idleMbps, func() { u.rest(s) })
}

// rest lasts in proportion to the spell before it, which keeps the group's share of active time.
func (u *user) rest(last spell) {
	u.client.Calling = false
	u.want(min(u.group.Mbps, idleMbps))
	u.after(last.meanS*(1-u.group.Active)/u.group.Active, u.group.Mbps, u.work)
}

func (u *user) after(meanS, nextMbps float64, do func()) {
	wait := time.Duration(max(1, math.Round(meanS*u.rng.ExpFloat64()))) * time.Second
	u.client.Next = sim.Change{At: u.w.Now() + wait, Mbps: nextMbps}
	u.w.After(wait, do)
}
