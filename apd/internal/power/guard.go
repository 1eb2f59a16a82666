package power

import (
	"fmt"
	"slices"
	"time"

	"roost/apd/internal/model"
	"roost/mqtt"
	"roost/radio"
)

const (
	// floorFor is how long power that a client has needed is kept, so that it does not pump.
	floorFor = 5 * time.Minute
	// spareDB is what a descent leaves each client above the weak threshold, so that fading does not undo it.
	spareDB = 2
)

// A guard keeps a cut from pushing the radio's own clients under the weak threshold. It takes the path to be the same both
// ways: at full power a client hears the radio as the radio hears it.
type guard struct {
	// comfortDBm is the lowest power that a descent may go to with the present clients.
	comfortDBm int
	// mostCutDB limits the cut until floorUntil.
	mostCutDB  int
	floorUntil time.Duration

	polled time.Duration
	// doubts lists the clients that were too weak at the last poll. One such sample may be a fade.
	doubts []doubt
}

type doubt struct {
	client radio.MAC
	// heard is the time of its first sample that was too weak.
	heard time.Duration
}

// floorDBm is the power that a client has lately needed, or zero.
func (g *guard) floorDBm(now time.Duration, r *model.Radio) int {
	if now >= g.floorUntil {
		return 0
	}
	return r.Power.FullDBm - g.mostCutDB
}

// check looks at the clients after each poll. If one suffers, it raises the floor and returns the event that says so.
func (g *guard) check(ap *model.AP, r *model.Radio) (e mqtt.Event, suffers bool) {
	if r.Polled == g.polled {
		return e, false
	}
	weakDBm, cutDB, before := ap.Policy.WeakDBm, r.Power.CutDB(), g.doubts
	g.polled, g.comfortDBm, g.doubts = r.Polled, 0, nil
	var worst *model.Client
	for _, c := range ap.Clients.All {
		if !c.IsOn(r) || !c.Link.Fresh(ap.Now) {
			continue
		}
		signalDBm := c.Link.WholeDBm()
		g.comfortDBm = max(g.comfortDBm, r.Power.FullDBm-max(0, min(signalDBm, c.Link.SlowDBm())-weakDBm-spareDB))
		if cutDB == 0 || signalDBm-cutDB >= weakDBm {
			continue
		}
		d := doubt{c.MAC, c.Link.LastFrame}
		if i := slices.IndexFunc(before, func(d doubt) bool { return d.client == c.MAC }); i >= 0 {
			d = before[i]
		}
		g.doubts = append(g.doubts, d)
		if c.Link.LastFrame > d.heard && (worst == nil || signalDBm < worst.Link.WholeDBm()) {
			worst = c
		}
	}
	if worst == nil {
		return e, false
	}
	mostCutDB := max(0, worst.Link.WholeDBm()-weakDBm)
	raised := ap.Now >= g.floorUntil || mostCutDB < g.mostCutDB
	if !raised { // it has been asked for, and the driver has rounded it
		return e, false
	}
	g.mostCutDB, g.floorUntil = mostCutDB, ap.Now+floorFor
	hearsDBm := worst.Link.WholeDBm() - cutDB
	return mqtt.Event{
		Outcome: mqtt.Done, Client: worst.MAC, Value: float64(hearsDBm), Threshold: float64(weakDBm), Unit: "dBm",
		Reason: fmt.Sprintf("a client heard it at about %d dBm, under %d", hearsDBm, weakDBm),
	}, true
}
