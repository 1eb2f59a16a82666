package steering

import (
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

const (
	// maxReadings bounds those of one client.
	maxReadings = 24
	// unheardDBm stands for a BSS that a client listened for in vain.
	unheardDBm = -95
	// justMoved is how long after a handover its signals still tell of the place where it happened.
	justMoved = 4 * time.Second
	// A reading holds for walkLife while its client moves, and for stillLife while it stays put.
	walkLife, stillLife = 4 * time.Second, 10 * time.Minute
	// A client whose own signal has changed by movedDB is somewhere else.
	movedDB = 5
)

// A reading is a client's signal at another BSS, as it would be at full power.
type reading struct {
	bssid radio.MAC
	// ownDBm was its signal here at the time.
	dBm, ownDBm int
	at          time.Duration
	// declined is true if the client only found it no better than its own, so that dBm is a bound.
	declined bool
	// unheard is true if the client did not hear it or would not have it, so that dBm is a bound too.
	unheard bool
}

// heardAt is the reading of a peer that a client hears so well now.
func heardAt(now time.Duration, p mqtt.Peer, dBm int) reading {
	return reading{bssid: p.BSSID, dBm: max(dBm, unheardDBm) + p.CutDB, at: now, unheard: dBm <= unheardDBm}
}

// receivedAt is the reading of a BSS that has had a frame from the client. No AP's power changes that.
func receivedAt(now time.Duration, bssid radio.MAC, dBm int) reading {
	return reading{bssid: bssid, dBm: max(dBm, unheardDBm), at: now, unheard: dBm <= unheardDBm}
}

// reading returns that of a peer, unless the client has moved on since, or it was not heard and has more power now.
func (c *client) reading(now time.Duration, p mqtt.Peer) *reading {
	i := slices.IndexFunc(c.readings, func(r reading) bool { return r.bssid == p.BSSID })
	if i < 0 {
		return nil
	}
	r := &c.readings[i]
	if r.unheard && r.dBm-p.CutDB > unheardDBm {
		return nil
	}
	changeDB := max(r.ownDBm-c.Link.SlowDBm(), c.Link.SlowDBm()-r.ownDBm)
	stayed := changeDB < movedDB && c.Link.Moved <= r.at+walkLife
	if age := now - r.at; age <= walkLife || stayed && age <= stillLife {
		return r
	}
	return nil
}

// measured reports whether the client itself has shown how it hears a BSS from where it is.
func (c *client) measured(now time.Duration, p mqtt.Peer) bool {
	r := c.reading(now, p)
	return r != nil && !r.declined
}

func (c *client) addReading(r reading) {
	r.ownDBm = c.Link.WholeDBm()
	c.readings = slices.DeleteFunc(c.readings, func(old reading) bool { return old.bssid == r.bssid })
	if len(c.readings) == maxReadings {
		c.readings = slices.Delete(c.readings, 0, 1)
	}
	c.readings = append(c.readings, r)
	c.weighSoon()
}
