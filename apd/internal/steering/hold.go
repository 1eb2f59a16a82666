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

// An explanation says why a client is where it is. The part that last dealt with the client sets it.
type explanation struct {
	// why is the current reason for doing nothing, and told lists those that were sent as events.
	why  string
	told []string
}

// whyBlocked returns why the client's gate is shut, or "" if it may be steered.
func (en *env) whyBlocked(c *client) string {
	return c.gate.Shut(en.ap.Now, gate.Facts{
		Mode:         en.ap.Policy.Steering,
		Method:       en.ap.Policy.Method,
		ExemptSSID:   slices.Contains(en.ap.Policy.ExemptSSIDs, c.BSS.SSID),
		ExemptClient: slices.Contains(en.ap.Policy.ExemptClients, c.MAC),
		OwnSchedule:  c.wish.Alone || c.leftAlone,
		BSSCan:       c.BSS.Transitions,
		ClientCan:    c.Transitions,
		Early:        c.Early,
		Test:         en.ap.Loan != nil && slices.Contains(en.ap.Loan.TestClients, c.MAC),
		MultiLink:    c.BSS.MultiLink,
	})
}

// tellHeld sends the reason why a client stays, unless it is known or plain.
func (en *env) tellHeld(c *client, thresholdDBm float64) {
	if slices.Contains(c.told, c.why) || c.why == gate.Settling || c.why == gate.Off || c.why == gate.ListsOnly {
		return
	}
	c.told = append(c.told, c.why)
	en.out.Emit(mqtt.Event{
		Kind: mqtt.KindStay, Client: c.MAC, From: c.BSS.BSSID,
		Reason: fmt.Sprintf("at %.0f dBm, but %s", c.HeardDBm(), c.why),
		Value:  math.Round(c.HeardDBm()), Threshold: thresholdDBm, Unit: "dBm",
	})
}

// steerable reports whether a wish for a client has a chance. A wish needs a fresh measurement, which table mode is not.
func (en *env) steerable(c *client) bool {
	measures := c.meter.Answers() && !c.gate.Stubborn(en.ap.Now)
	why := en.whyBlocked(c)
	return measures && (why == "" || why == gate.Settling || why == gate.Waiting)
}
