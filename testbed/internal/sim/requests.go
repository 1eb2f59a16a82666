package sim

import (
	"math"
	"slices"
	"time"

	"roost/radio"
)

// The status codes of a BTM response.
const accepted, unspecified, noCandidate = 0, 1, 7

// channelByte is where a neighbor report has its channel.
const channelByte = 11

// A Request is a transition request.
type Request struct {
	// Candidates are neighbor reports.
	Candidates [][]byte
	Imminent   bool
	// Timer, unless zero, has hostapd disconnect a client that is still there. A new request sets it anew.
	Timer time.Duration
}

func (c *Client) consider(req Request) {
	c.TransitionRequests++
	if c.Manner != Legacy && c.Manner != Ignores {
		c.later(100*time.Millisecond, func() { c.answer(req) })
	}
}

func (c *Client) answer(req Request) {
	response, ap := radio.TransitionResponse{Client: c.MAC, Status: unspecified}, c.BSS.Radio.ap
	unwilling := c.Manner == NeedsTimer || c.Manner != Obeys && c.whim.Float64() < c.world.Declines
	if c.Manner == Refuses || unwilling && req.Timer == 0 {
		ap.emit(response)
		return
	}
	took, targets := c.scan(c.world.channelsOf(req.Candidates)), c.acceptable(req)
	response.Status = noCandidate
	if len(targets) > 0 {
		response.Status, response.Target = accepted, targets[0].BSSID
	}
	ap.emit(response)
	if len(targets) == 0 || c.Manner == Lies {
		c.spend(&c.Away.Asked, took)
		return
	}
	c.later(200*time.Millisecond+c.Interruption, func() {
		moved := c.joinFirst(targets, Asked, took)
		if !moved {
			c.spend(&c.Away.Asked, took+c.Interruption)
		}
	})
}

// acceptable returns the candidates that the client would go to, best first. The rule is the same for every policy.
// Advice must be a gain by the client's own reading. With the imminent bit it takes any BSS that it
// would not want to leave at once, and with a timer too, any that it hears.
func (c *Client) acceptable(req Request) []*BSS {
	var heard []*BSS
	for _, report := range req.Candidates {
		b := c.world.bsses[radio.MAC(report)]
		if c.canJoin(b) && int(report[channelByte]) == b.Radio.Channel.Primary && b != c.BSS {
			heard = append(heard, b)
		}
	}
	if c.Manner == Obeys {
		return heard
	}
	var list []*BSS
	here := c.appeal(c.BSS)
	for _, choice := range c.rank(heard) {
		better := choice.appeal >= here+c.world.AdviceGainDB
		livable := c.hears(choice.Radio) >= min(c.RoamDBm, c.hears(c.BSS.Radio))
		if better || req.Imminent && (livable || req.Timer > 0) {
			list = append(list, choice.BSS)
		}
	}
	return list
}

// measure answers a beacon request for some channels, on each of which it stays for a time.
func (c *Client) measure(token int, mode radio.BeaconMode, ssid radio.SSID, channels []radio.Channel, each time.Duration) {
	c.BeaconRequests++
	if c.ZeroToken {
		token = 0
	}
	c.later(150*time.Millisecond, func() {
		empty := radio.BeaconReport{Client: c.MAC, Token: token, Refused: slices.Contains(c.Broken, mode)}
		var reports []radio.BeaconReport
		for _, on := range channels {
			// Its table holds only what it hears without scanning.
			if empty.Refused || !c.canUse(on) || mode == radio.Table && !c.isOn(on) {
				continue
			}
			c.Measurements++
			if !c.isOn(on) {
				c.spend(&c.Away.Asked, each)
			}
			if mode == radio.Active {
				c.probe(on)
			}
			reports = append(reports, c.beacons(empty, on, ssid)...)
		}
		if reports == nil {
			reports = append(reports, empty)
		}
		c.later(time.Duration(float64(c.world.ReportDelay)*c.whim.ExpFloat64()), func() {
			for _, report := range reports {
				c.BSS.Radio.ap.emit(report)
			}
		})
	})
}

// beacons fills in a report for each BSS that the client hears on a channel.
func (c *Client) beacons(report radio.BeaconReport, on radio.Channel, ssid radio.SSID) (reports []radio.BeaconReport) {
	for _, r := range c.world.radios {
		if !r.servesOn(on) || c.hears(r) < floorDBm {
			continue
		}
		for _, b := range r.BSSes {
			if ssid == "" || ssid == b.SSID {
				report.Heard, report.RCPI = b.BSSID, c.rcpi(c.hears(r)+c.world.ReportNoiseDB*c.whim.NormFloat64())
				reports = append(reports, report)
			}
		}
	}
	return reports
}

func (c *Client) rcpi(dBm float64) uint8 {
	whole := int(math.Round(min(max(dBm, -109), -2)))
	if c.SignedRCPI {
		return uint8(256 + whole)
	}
	return uint8(2 * (whole + 110))
}
