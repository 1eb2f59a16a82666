package coordinator

import (
	"slices"
	"time"

	"roost/radio"
)

const (
	// maxMarks is an hour or more of a client that sits still, in under 2 kB. On a large site each has fewer.
	maxMarks, fewMarks, largeSite = 128, 32, 5000
	// A client's own signal is noted when it has changed by markDB, and otherwise each markEvery.
	markDB, markEvery = 3, time.Minute
)

// A traceMark is one signal in a client's recent past.
type traceMark struct {
	unix    uint32
	bssid   radio.MAC
	dBm     int8
	serving bool
}

// A Reading is a client's signal to a radio at one time.
type Reading struct {
	Time    time.Time `json:"time"`
	Radio   string    `json:"radio"`
	DBm     int       `json:"dbm"`
	Serving bool      `json:"serving"`
}

func (c *Coordinator) addMark(cl *client, bssid radio.MAC, dBm int) {
	if len(cl.trace) >= maxMarks || len(cl.trace) >= fewMarks && len(c.clients) > largeSite {
		cl.trace = slices.Delete(cl.trace, 0, 1)
	}
	cl.trace = append(cl.trace, traceMark{uint32(c.now.Unix()), bssid, int8(dBm), bssid == cl.bss.BSSID})
}

func (c *Coordinator) markOwn(cl *client) {
	for _, m := range slices.Backward(cl.trace) {
		if !m.serving {
			continue
		}
		change := int(m.dBm) - cl.SignalDBm
		if m.bssid == cl.bss.BSSID && max(change, -change) < markDB && c.now.Sub(time.Unix(int64(m.unix), 0)) < markEvery {
			return
		}
		break
	}
	if cl.SignalDBm != 0 {
		c.addMark(cl, cl.bss.BSSID, cl.SignalDBm)
	}
}

func (c *Coordinator) readings(cl *client) []Reading {
	list := []Reading{}
	for _, m := range cl.trace {
		if id := c.radioID(m.bssid); id != "" {
			list = append(list, Reading{time.Unix(int64(m.unix), 0).UTC(), id, int(m.dBm), m.serving})
		}
	}
	return list
}
