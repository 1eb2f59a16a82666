package steering

import (
	"time"

	"roost/apd/internal/steering/window"
	"roost/mqtt"
	"roost/radio"
)

// fastJoinMS is what an 802.11r fast transition takes from a client: four frames, whatever the security.
const fastJoinMS = 40

// describe gives the window a client, and its own BSS.
func (en *env) describe(c *client) (window.Client, window.Spot) {
	now, d, r := en.ap.Now, &c.Demand, c.BSS.Radio
	described := window.Client{
		NowKbps: d.NowKbps, UsualKbps: d.WantKbps, BusyPct: d.BusyPct(), BusyS: int(d.BusyFor(now) / time.Second),
		Streams: c.Streams(), RoamDBm: usualRoamDBm, JoinMS: c.joinMS(), Eager: en.lacks(mqtt.PartWindow),
	}
	if c.roamDBm != 0 && !en.lacks(mqtt.PartMap) {
		described.RoamDBm, described.Roams = min(c.roamDBm+1, usualRoamDBm), true
	}
	if c.FT && c.BSS.MobilityDomain != "" {
		described.FastJoinMS = fastJoinMS
	}
	here := window.Spot{Channel: r.Channel, SignalDBm: c.HeardWholeDBm(), NowAir: unknownAir, UsualAir: unknownAir}
	if c.Link.Moving(now) {
		described.FallDB = c.Link.FallDB()
	} else {
		described.StillS, here.SignalDBm = 1+int((now-max(c.Link.Moved, c.Joined))/time.Second), c.HeardSlowDBm()
	}
	if r.Air.Now.Air > 0 {
		here.NowAir, here.UsualAir = r.Air.Now.For(c.Part.Now), r.Air.Usual.For(c.Part.Usual)
	}
	here.Price = max(0, r.Air.Price-c.Part.Price)
	// What it gets is better evidence than any estimate.
	if need := c.Part.Usual.Need; 20*c.Part.Lacks > need {
		here.UsualAir = min(here.UsualAir, max(need-c.Part.Lacks, 1))
	}
	if d.Short {
		here.NowAir = c.Part.Used
	} else {
		here.NowAir = max(here.NowAir, c.Part.Used+c.Part.Used/4)
	}
	return described, here
}

// joinMS is what a full handover takes from the client. 802.1X without 802.11r needs a whole EAP conversation.
func (c *client) joinMS() int {
	const usualMS, enterpriseMS = 150, 700
	const waitingMS = 700 // so much of the time from a request to an arrival, the client is still served
	if c.BSS.Security == radio.Enterprise {
		return max(enterpriseMS, c.takesMS-waitingMS)
	}
	return max(usualMS, c.takesMS-waitingMS)
}
