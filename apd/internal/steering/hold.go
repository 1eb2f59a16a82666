package steering

import (
	"fmt"
	"math"
	"slices"

	"roost/apd/internal/gate"
	"roost/mqtt"
)

// Why a client whose gate is open is not moved.
const (
	whyGood      = "its signal is good"
	whyFair      = "its signal is fair, and not falling fast"
	whySilent    = "it has been silent, so its signal is unknown"
	whyAlone     = "no other BSS of its network is known"
	whyMeasuring = "it is measuring candidates"
	whyNoReports = "it gives no beacon reports, and nothing is moved unmeasured"
	whyNoBetter  = "its last search found nothing better"
	whyBudget    = "it has been asked to measure enough for now"
)

// whyBlocked returns why the client's gate is shut, or "" if it may be steered.
func (st *Steerer) whyBlocked(c *client) string {
	return c.gate.Shut(st.ap.Now, gate.Facts{
		Mode:         st.ap.Policy.Steering,
		Method:       st.ap.Policy.Method,
		ExemptSSID:   slices.Contains(st.ap.Policy.ExemptSSIDs, c.BSS.SSID),
		ExemptClient: slices.Contains(st.ap.Policy.ExemptClients, c.MAC),
		OwnSchedule:  c.wish.Alone || c.leftAlone,
		BSSCan:       c.BSS.Transitions,
		ClientCan:    c.Transitions,
		Early:        c.Early,
		Test:         st.ap.Loan != nil && slices.Contains(st.ap.Loan.TestClients, c.MAC),
		MultiLink:    c.BSS.MultiLink,
	})
}

// tellHeld sends the reason why a client stays, unless it is known or plain.
func (st *Steerer) tellHeld(c *client, thresholdDBm float64) {
	if slices.Contains(c.told, c.why) || c.why == gate.Settling || c.why == gate.Off || c.why == gate.ListsOnly {
		return
	}
	c.told = append(c.told, c.why)
	st.out.Emit(mqtt.Event{
		Kind: mqtt.KindStay, Client: c.MAC, From: c.BSS.BSSID,
		Reason: fmt.Sprintf("at %.0f dBm, but %s", c.Link.SignalDBm, c.why),
		Value:  math.Round(c.Link.SignalDBm), Threshold: thresholdDBm, Unit: "dBm",
	})
}

// reachable drops the peers that are of no use to the client.
func (c *client) reachable(peers []mqtt.Peer) []mqtt.Peer {
	return slices.DeleteFunc(peers, func(p mqtt.Peer) bool {
		// Some clients name only the band that they are on, so one band says nothing.
		lacksBand := len(c.Abilities.Bands) > 1 && !slices.Contains(c.Abilities.Bands, p.Channel.Band)
		return lacksBand || !c.fits(p)
	})
}

// fits reports whether a peer would serve the client. Where 4-address frames are not taken, a bridge loses the hosts behind it.
func (c *client) fits(p mqtt.Peer) bool {
	return p.Network == c.BSS.Network && (p.WDS || !c.FourAddress)
}
