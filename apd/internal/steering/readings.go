package steering

import (
	"slices"
	"time"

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

// A reading is a client's signal at another BSS.
type reading struct {
	bssid radio.MAC
	// ownDBm was its signal here at the time.
	dBm, ownDBm int
	at          time.Duration
	// declined is true if the client only found it no better than its own, so that dBm is a bound.
	declined bool
}

// reading returns that of a BSS, unless the client has moved on since.
func (c *client) reading(now time.Duration, bssid radio.MAC) *reading {
	i := slices.IndexFunc(c.readings, func(r reading) bool { return r.bssid == bssid })
	if i < 0 {
		return nil
	}
	r := &c.readings[i]
	changeDB := max(r.ownDBm-c.Link.SlowDBm(), c.Link.SlowDBm()-r.ownDBm)
	stayed := changeDB < movedDB && c.Link.Moved <= r.at+walkLife
	if age := now - r.at; age <= walkLife || stayed && age <= stillLife {
		return r
	}
	return nil
}

// measured reports whether the client itself has shown how it hears a BSS from where it is.
func (c *client) measured(now time.Duration, bssid radio.MAC) bool {
	r := c.reading(now, bssid)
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
