package model

import (
	"iter"
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

const (
	// HandoverWithin is how lately the old AP must have reported a client for its
	// arrival elsewhere to be a handover: three reports.
	HandoverWithin = 30 * time.Second
	// A client counts as active with this much traffic and a frame this recent.
	ActiveKbps, ActiveS = 4, 2
	// MemoryS is how far back a client's past throughput reaches: the window paper's W_m.
	MemoryS = 120
	// BounceWithin is how soon a client must go back for that to be a bounce.
	BounceWithin = 10 * time.Minute
	// SignalLife is how long the measurement of a client that stays put is believed.
	SignalLife = time.Hour

	// A client whose own signal has changed by movedDB is somewhere else.
	movedDB = 8
	// A station reports every ten seconds, so its word holds for two that are lost.
	stationLife = 35 * time.Second
)

// A Client is one that was seen in the last hour.
type Client struct {
	mqtt.Client
	BSS                 *BSS
	First, Joined, Seen time.Time
	// From is the radio that it last came from.
	From *Radio
	// Left is the link that it had there, if it moved as asked. Otherwise it is zero.
	Left Link
	// Asked is where an open request asks it to go. AskedBlind is true if that has left it a choice.
	AskedBlind bool
	Asked      radio.MAC
	AskedAt    time.Time

	// InterruptionS is the mean time from a request to its arrival, or zero.
	InterruptionS float64
	// Pace is how many times one stream's rate it really gets, and PastMbps what its links have lately had to offer.
	Pace, PastMbps float64
	// Bounces counts its returns in a row to the radio that it came from. PoorSince is zero unless its signal is far under weak.
	Bounces   int
	PoorSince time.Time

	Position
	Trace []TracePoint
	// Counted is when its last sighting went into the interference graph.
	Counted time.Time
	// Station is nil unless it runs the agent.
	Station *Station
}

// A Link is how a client is served.
type Link struct {
	// Radio is an id, and DBm what the client hears of it.
	Radio         string
	DBm, RateKbps int
}

// Link is the one that it has now. Its signal is zero until it has been measured.
func (cl *Client) Link() Link {
	if cl.SignalDBm == 0 {
		return Link{Radio: cl.Radio().ID}
	}
	return Link{cl.Radio().ID, cl.DownlinkDBm(), cl.RateKbps}
}

// A Position is what a client has heard since it last moved.
type Position struct {
	Heard []Signal
	// Surveyed is when it last measured all its candidates.
	Surveyed time.Time
	// Searched is true once it has looked for its network on another channel.
	Searched bool
	// Place names the radios that can serve it there, a line each, or is empty.
	Place string
}

// A Signal is one beacon report. One of our radios has the signal of its full power.
type Signal struct {
	mqtt.Signal
	At time.Time
}

// A TracePoint is one signal in a client's recent past.
type TracePoint struct {
	Unix    uint32
	BSSID   radio.MAC
	DBm     int8
	Serving bool
}

// A Station is a client that runs the agent. It speaks for one address at a time.
type Station struct {
	Name string
	mqtt.StationReport
	// Seen is when its last message came, and Reported its last report.
	Seen, Reported time.Time
}

// Radio is the one that it is on, or last was.
func (cl *Client) Radio() *Radio { return cl.BSS.Radio }

// AP is the one that it is on, or last was.
func (cl *Client) AP() *AP { return cl.BSS.Radio.AP }

// DownlinkDBm is what it hears of its radio. SignalDBm is measured by the radio, and so is that at full power.
func (cl *Client) DownlinkDBm() int { return cl.SignalDBm - cl.Radio().Power.CutDB() }

// Signal returns what it last heard of a BSS from where it is.
func (p *Position) Signal(bssid radio.MAC) (Signal, bool) {
	i := slices.IndexFunc(p.Heard, func(s Signal) bool { return s.BSSID == bssid })
	if i < 0 {
		return Signal{}, false
	}
	return p.Heard[i], true
}

// Stayed reports whether a client with this signal from its own BSS is where it last measured.
func (cl *Client) Stayed(dBm int) bool {
	was, ok := cl.Signal(cl.BSS.BSSID)
	return ok && max(was.DBm-dBm, dBm-was.DBm) < movedDB
}

// Present reports whether an AP has lately reported the client.
func (s *Site) Present(cl *Client) bool { return s.Since(cl.Seen) <= HandoverWithin }

// ClientsOn yields the clients that are on a radio now.
func (s *Site) ClientsOn(r *Radio) iter.Seq[*Client] {
	return func(yield func(*Client) bool) {
		for _, listed := range r.Listed {
			cl := s.Clients[listed.MAC]
			if cl != nil && cl.Radio() == r && !yield(cl) {
				return
			}
		}
	}
}

// Outdated reports whether a signal is too old. That of a radio that sleeps, or has only just woken, cannot have been measured since, and is kept.
func (s *Site) Outdated(signal Signal) bool {
	b := s.BSSes[signal.BSSID]
	unmeasurable := b != nil && (b.Radio.State == radio.Asleep || s.Since(b.Radio.Woke) < SignalLife)
	return !unmeasurable && s.Since(signal.At) > SignalLife
}

// Signals returns what a client is taken to hear now.
func (s *Site) Signals(cl *Client) []Signal {
	if cl.Moving || !cl.Stayed(cl.SignalDBm) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(cl.Heard), s.Outdated)
}

// Current reports whether a station's last report still holds.
func (s *Site) Current(st *Station) bool { return s.Since(st.Reported) <= stationLife }

// Scheduled reports whether a client follows a schedule of its own.
func (s *Site) Scheduled(cl *Client) bool {
	st := cl.Station
	speaksForIt := st != nil && st.Client == cl.MAC && s.Stations[st.Name] == st
	return speaksForIt && st.Scheduled && s.Current(st)
}
