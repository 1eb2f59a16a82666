package policy

import (
	"time"

	"roost/radio"
	"roost/testbed/internal/sim"
)

// The model's load balancing lacks the two defects that usteer's seems to have: it keeps to its limit of
// refusals, and compares loads the right way round.

// clientCount is how many clients a BSS counts as having. 2.4 GHz counts as fuller than it is.
func (u *usteer) clientCount(b *usteerBSS) int {
	if b.Radio.Channel.Band == radio.Band2 {
		return b.count + u.bandBias
	}
	return b.count
}

// hasBetter reports whether a client was lately heard by a BSS that has fewer clients, or that hears it better.
func (u *usteer) hasBetter(b *usteerBSS, client radio.MAC, dBm int) bool {
	const usableFor = 30 * time.Second
	for _, o := range b.network {
		p, heard := u.probes[visit{o.BSS, client}]
		if !heard || u.w.Now()-p.at > usableFor || u.tooWeak(p.dBm) {
			continue
		}
		emptier := u.balanceBy > 0 && u.clientCount(o)+u.balanceBy <= u.clientCount(b)
		fuller := u.balanceBy > 0 && u.clientCount(b)+u.balanceBy <= u.clientCount(o)
		if emptier || !fuller && u.marginDB > 0 && p.dBm > dBm+u.marginDB {
			return true
		}
	}
	return false
}

func (u *usteer) tooWeak(dBm int) bool { return u.minDBm != 0 && dBm < u.minDBm }

// admit answers an association request.
func (u *usteer) admit(bss *sim.BSS, client radio.MAC) bool {
	const maxRefusals = 5
	b, v := u.byBSS[bss], visit{bss, client}
	p, heard := u.probes[v]
	unwanted := heard && (u.tooWeak(p.dBm) || u.assocSteering == 1 && u.hasBetter(b, client, p.dBm))
	if unwanted && u.refusals[v] < maxRefusals {
		u.refusals[v]++
		return false
	}
	delete(u.refusals, v)
	b.count++
	return true
}

// shedLoad kicks the weakest client of a BSS that has been busy for too long. It prefers one with somewhere to go, and then one that was kicked less.
func (u *usteer) shedLoad(b *usteerBSS, present []radio.Station) {
	now, s := u.w.Now(), survey(b.BSS)
	b.load = 0.85*b.load + 0.15*float64(s.Busy-b.survey.Busy)/float64(max(1, s.Total-b.survey.Total))
	b.survey = s
	if 100*b.load < float64(u.loadPct) || len(present) < u.loadLeastClients {
		b.calm = now
	}
	if now-b.calm <= seconds(u.loadDelayS) {
		return
	}
	const perKickDB, noCandidateDB = 100, 10_000
	var victim radio.MAC
	var lowest int
	for _, s := range present {
		rank := s.SignalDBm + perKickDB*u.kicks[s.MAC]
		if !u.hasBetter(b, s.MAC, s.SignalDBm) {
			rank += noCandidateDB
		}
		if s.Transitions && (victim == radio.MAC{} || rank < lowest) {
			victim, lowest = s.MAC, rank
		}
	}
	b.calm = now
	u.kick(b, victim)
}
