package placement

import (
	"fmt"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/plan/assoc"
	"roost/mqtt"
	"roost/radio"
)

// place turns a plan into wishes.
func (p *Planner) place(made assoc.Plan) {
	loads, airtimes := map[string]float64{}, map[string][]float64{}
	for _, r := range made.Radios {
		loads[r.ID] = r.Load
	}
	for _, choice := range made.Clients {
		airtimes[choice.Radio] = append(airtimes[choice.Radio], choice.Airtime)
	}
	enforcing := p.v.Config.Placement.EnforceRates && p.v.Config.Placing() == mqtt.Auto
	for _, choice := range made.Clients {
		mac, _ := radio.ParseMAC(choice.ID)
		cl, to := p.v.Clients[mac], p.v.Radio(choice.Radio)
		if cl == nil || to == nil || cl.Radio().ID != choice.From { // things have moved on
			continue
		}
		stays, weight := to == cl.Radio(), 0
		if enforcing && stays && loads[to.ID] > assoc.LoadLimit {
			weight = weightFor(choice.Airtime, airtimes[to.ID])
		}
		p.out.Wish(job.Weigh{Client: cl, Weight: weight})
		if target := to.BSSFor(cl.BSS.Network); !stays && target != nil && to.State == radio.Up {
			p.move(cl, target, p.whyMove(cl, to, loads))
		} else {
			p.keep(cl)
		}
	}
}

// weightFor makes a client's share of a full channel follow its planned airtime, so that all get the same part of their demand.
func weightFor(airtime float64, all []float64) int {
	const reach = 4 // no client is starved for having been quiet
	sum := 1e-9
	for _, a := range all {
		sum += a
	}
	return int(radio.UsualWeight * min(max(airtime*float64(len(all))/sum, 1.0/reach), reach))
}

func (p *Planner) whyMove(cl *model.Client, to *model.Radio, loads map[string]float64) string {
	from := cl.Radio()
	switch wired := p.v.WiredLoad(from.AP); {
	case p.v.Standing.Draining(from):
		return fmt.Sprintf("so that %s can sleep", from.ID)
	case wired > assoc.LoadLimit && to.AP != from.AP:
		return fmt.Sprintf("to relieve the uplink of %s, which is %.0f%% full", from.AP.Name, 100*wired)
	case cl.Stream().Kbps > 0 && !to.MulticastToUnicast:
		return fmt.Sprintf("to have the viewers of %s together on %s", cl.Stream().Group, to.ID)
	}
	return fmt.Sprintf("to relieve %s, which is %.0f%% busy; the plan has %s at %.0f%%", from.ID, 100*from.Busy, to.ID, 100*loads[to.ID])
}

func (p *Planner) move(cl *model.Client, to *model.BSS, reason string) {
	switch {
	case p.v.Config.Placing() == mqtt.Auto:
		p.out.Wish(job.Place{Client: cl, To: to.BSSID, Reason: reason})
	case p.proposed[cl] != to.BSSID && !p.v.Standing.ByHand(cl):
		p.proposed[cl] = to.BSSID
		p.out.Emit(cl.AP().Name, mqtt.Event{Kind: mqtt.KindSteer, Outcome: mqtt.Proposed, Client: cl.MAC, From: cl.BSS.BSSID, To: to.BSSID, Reason: reason})
	}
}

func (p *Planner) keep(cl *model.Client) {
	if !p.v.Standing.ByHand(cl) {
		delete(p.proposed, cl)
	}
	p.out.Wish(job.Keep{Client: cl})
}
