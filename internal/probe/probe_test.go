package probe

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"roost/radio"
)

const (
	siteSecret = "of the test"
	ms         = time.Millisecond
)

var (
	phone                         = radio.MAC{2, 0, 0, 0, 0, 2}
	key                           = NewKey(siteSecret, phone)
	hubAt, clientAt, someoneElses = netip.MustParseAddrPort("192.0.2.1:1"), netip.MustParseAddrPort("192.0.2.2:2"), netip.MustParseAddrPort("192.0.2.3:3")
	epoch                         = time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC)
)

type flight struct {
	arrives time.Duration
	data    []byte
	to      netip.AddrPort
}

// A path joins a sender and a hub in memory. The client's clock is years off, and gains 100 ppm.
type path struct {
	now    time.Duration
	hub    *Hub
	sender *Sender
	// delay gives a packet's time on its way, or a negative one to lose it.
	delay       func(to netip.AddrPort) time.Duration
	flying, all []flight
}

func newPath(interval time.Duration) *path {
	return &path{hub: NewHub(siteSecret), sender: NewSender(key, hubAt, interval), delay: func(netip.AddrPort) time.Duration { return 2 * ms }}
}

func (p *path) send(data []byte, to netip.AddrPort) {
	f := flight{p.now + p.delay(to), data, to}
	if p.all = append(p.all, f); f.arrives >= p.now {
		p.flying = append(p.flying, f)
	}
}

func (p *path) run(d time.Duration) {
	for end := p.now + d; p.now < end; p.now += ms {
		hubs, clients := epoch.Add(p.now), epoch.AddDate(-9, 0, 0).Add(p.now+p.now/10_000)
		flying := p.flying
		p.flying = nil
		for _, f := range flying {
			switch {
			case f.arrives > p.now:
				p.flying = append(p.flying, f)
			case f.to == hubAt:
				p.hub.receive(hubs, f.data, clientAt, p.send)
			default:
				p.sender.receive(clients, f.data, hubAt, p.send)
			}
		}
		if !p.hub.tick(hubs, p.send).After(hubs) || !p.sender.tick(clients, p.send).After(clients) {
			panic("an end wants its next tick at once, so Serve would spin")
		}
	}
}

func (p *path) handOver(at time.Duration) { p.hub.HandedOver(epoch.Add(p.now), phone, epoch.Add(at)) }

func (p *path) sentTo(to netip.AddrPort) (n int) {
	for _, f := range p.all {
		if f.to == to {
			n++
		}
	}
	return n
}

func (p *path) handovers() []Handover {
	probe, _ := p.hub.Report().Of(phone)
	return probe.Handovers
}

func near(gotMS float64, want, slack time.Duration) bool {
	return (time.Duration(gotMS*float64(ms)) - want).Abs() <= slack
}

func TestAnOutageIsMeasuredEachWay(t *testing.T) {
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		interval := time.Duration(5+r.IntN(46)) * ms
		p, lost := newPath(interval), map[netip.AddrPort]int{}
		outage := map[netip.AddrPort]time.Duration{hubAt: time.Duration(r.IntN(2500)) * ms, clientAt: time.Duration(r.IntN(2500)) * ms}
		const from = 3 * time.Second
		p.delay = func(to netip.AddrPort) time.Duration {
			if p.now < from || p.now >= from+outage[to] {
				return 2 * ms
			}
			return -1
		}
		p.run(7 * time.Second)
		for _, f := range p.all {
			if k := kind(f.data[1]); (k == up || k == down) && f.arrives%ms != 0 {
				lost[f.to]++
			}
		}
		p.handOver(from + time.Duration(r.IntN(500))*ms)
		got := p.handovers()
		if len(got) != 1 {
			t.Fatalf("seed %d: got %+v", seed, got)
		}
		h, longest := got[0], max(outage[hubAt], outage[clientAt])
		if h.LostUp != lost[hubAt] || h.LostDown != lost[clientAt] || !near(h.GapMS, longest+interval, interval+ms) || !near(h.DelayMS, 4*ms, ms) {
			t.Errorf("seed %d: at %s, outages of %v lost %v, and gave %+v", seed, interval, outage, lost, h)
		}
	}
}

func TestHeldPacketsAreADelayAndNoLoss(t *testing.T) {
	for _, held := range []netip.AddrPort{hubAt, clientAt} {
		p := newPath(10 * ms)
		const from, until = 3 * time.Second, 3200 * ms
		p.delay = func(to netip.AddrPort) time.Duration {
			if to == held && p.now >= from && p.now < until {
				return until - p.now + 15*ms // so that a later one overtakes them
			}
			return 2 * ms
		}
		p.run(5 * time.Second)
		p.handOver(until)
		if h := p.handovers()[0]; h.LostDown+h.LostUp != 0 || !near(h.DelayMS, 212*ms, 10*ms) || !near(h.GapMS, 210*ms, 10*ms) {
			t.Errorf("held on the way to %s: %+v", held, h)
		}
	}
}

func TestCloseHandoversKeepTheirOwnFiguresAlsoWhenSettled(t *testing.T) {
	p := newPath(10 * ms)
	p.delay = func(netip.AddrPort) time.Duration {
		if p.now >= 3000*ms && p.now < 3200*ms || p.now >= 3900*ms && p.now < 3950*ms {
			return -1
		}
		return 2 * ms
	}
	p.run(6 * time.Second)
	p.handOver(3950 * ms) // APs tell of them in any order
	p.handOver(3200 * ms)
	p.handOver(500 * ms)  // too soon after the start
	p.handOver(5900 * ms) // not over yet
	early := p.handovers()
	if len(early) != 2 || early[0].LostUp != 20 || early[1].LostDown != 5 || !near(early[1].GapMS, 60*ms, ms) {
		t.Fatalf("got %+v", early)
	}
	p.run(keepFor + 10*time.Second)
	if late := p.handovers(); len(late) != 3 || !slices.Equal(late[:2], early) || len(p.hub.peers[phone].samples) > int(keepFor/(10*ms))+2 {
		t.Errorf("got %+v, from %d samples", late, len(p.hub.peers[phone].samples))
	}
}

func TestBothEndsFallSilentAndFindEachOtherAgain(t *testing.T) {
	p := newPath(10 * ms)
	var told []bool
	p.sender.OnChange = func(answered bool) { told = append(told, answered) }
	p.run(3 * time.Second)
	p.delay = func(netip.AddrPort) time.Duration { return -1 }
	p.run(giveUpAfter + time.Second)
	p.all = nil
	if p.run(5 * time.Second); p.sentTo(clientAt) != 0 || p.sentTo(hubAt) != 5 {
		t.Errorf("in 5 s, the hub sent %d and the client %d", p.sentTo(clientAt), p.sentTo(hubAt))
	}
	p.delay = func(netip.AddrPort) time.Duration { return ms }
	p.run(3 * time.Second)
	if p.handOver(3 * time.Second); len(p.handovers()) != 0 || !slices.Equal(told, []bool{true, false, true}) {
		t.Errorf("got %+v across two sessions, and was told %v", p.handovers(), told)
	}
	p.hub = NewHub(siteSecret) // the next block
	if p.run(helloEvery + 100*ms); len(p.hub.Report().Probes) != 1 {
		t.Error("it did not find the next trial")
	}
}

func TestOnlyAFreshSignedPacketHasAnEffect(t *testing.T) {
	p := newPath(10 * ms)
	p.run(2 * time.Second)
	now, c := epoch.Add(p.now), p.hub.peers[phone]
	samples, answers := len(c.samples), 0
	give := func(h *Hub, data []byte, from netip.AddrPort) {
		h.receive(now, data, from, func(answer []byte, _ netip.AddrPort) { answers += len(answer) })
	}
	next := packet{Kind: up, Session: c.link.session, Number: c.link.highest + 1}
	greeting := packet{Kind: hello, Run: 7, Number: 1, IntervalUS: 10_000}
	for _, f := range p.all[:len(p.all)-4] { // the last are still on their way
		give(p.hub, f.data, clientAt)
		give(p.hub, f.data, someoneElses)
	}
	for i := range packetBytes {
		changed := key.seal(greeting)
		changed[i] ^= 1
		give(p.hub, changed, clientAt)
	}
	give(p.hub, key.seal(next), someoneElses)
	give(p.hub, NewKey("of another site", phone).seal(greeting), clientAt)
	give(p.hub, key.seal(packet{Kind: hello, Run: 8, Number: 1, IntervalUS: 4999}), clientAt)
	give(p.hub, key.seal(packet{Kind: up, Session: next.Session, Number: 1000}), clientAt) // faster than it said
	if answers != 0 || len(c.samples) != samples {
		t.Errorf("they drew %d bytes and made %d samples", answers, len(c.samples)-samples)
	}
	if give(p.hub, key.seal(next), clientAt); len(c.samples) != samples+1 {
		t.Error("a good packet was refused")
	}

	later := NewHub(siteSecret)
	for _, f := range p.all {
		give(later, f.data, someoneElses)
	}
	later.tick(now, func([]byte, netip.AddrPort) { t.Error("an old session was taken up again") })
	if answers > packetBytes || len(later.Report().Probes) != 0 {
		t.Errorf("an earlier trial's packets drew %d bytes, and gave %+v", answers, later.Report())
	}
}

func TestTheClientsAreBounded(t *testing.T) {
	h, welcomes := NewHub(siteSecret), 0
	for i := range 2 * maxClients {
		data := NewKey(siteSecret, radio.MAC{2, 0, 0, 0, 1, byte(i)}).seal(packet{Kind: hello, Run: uint64(i), Number: 1, IntervalUS: 10_000})
		h.receive(epoch, data, clientAt, func([]byte, netip.AddrPort) { welcomes++ })
	}
	if welcomes != maxClients || len(h.peers) != maxClients {
		t.Errorf("it welcomed %d, and keeps %d", welcomes, len(h.peers))
	}
}

func FuzzParseKey(f *testing.F) {
	f.Add(key.Text())
	f.Add(key.Text()[:30])
	if got, err := ParseKey(" " + strings.ToUpper(key.Text()) + "\r\n"); err != nil || got != key {
		f.Errorf("got %v, %v", got, err)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if k, err := ParseKey(text); err == nil {
			if again, err := ParseKey(k.Text()); err != nil || again != k {
				t.Errorf("%q came back as %v, %v", text, again, err)
			}
		}
	})
}

func FuzzOpen(f *testing.F) {
	f.Add(key.seal(packet{Kind: up, Number: 3, SentUS: -1}))
	f.Add([]byte{version})
	f.Fuzz(func(t *testing.T, data []byte) {
		if p, ok := open(data, func(radio.MAC) Key { return key }); ok && !bytes.Equal(key.seal(p), data) {
			t.Errorf("%x opened as %+v", data, p)
		}
	})
}
