package coordinator

import (
	"context"
	"fmt"
	"iter"
	"time"

	"roost/internal/plan/assoc"
	"roost/mqtt"
	"roost/radio"
)

const (
	// reviewEvery is how often the coordinator looks for overload, weak clients and missing measurements.
	reviewEvery = 2 * time.Second
	// surveyAirtime is the least that a client must take for its move to relieve a radio.
	surveyAirtime = 0.02
)

type placement struct {
	planning job[placed]
	// planned is when the last plan was begun. urgent is true if the next should not wait a whole period.
	planned, reviewDue time.Time
	urgent             bool
	warnings           []string
	lastWish           int64
	movers             []*mover
}

type placed struct {
	assoc.Plan
	// couldSleep lists the radios that would sleep, where that is only proposed.
	couldSleep []string
	err        error
}

func (c *Coordinator) period() time.Duration {
	return time.Duration(c.Config.Placement.PeriodS) * time.Second
}

func (c *Coordinator) stepPlacement() {
	p := &c.placement
	if c.Config.Placing() == mqtt.Off {
		return
	}
	if c.answer(); c.now.Sub(c.started) < warmUp {
		return
	}
	if !c.now.Before(p.reviewDue) {
		p.reviewDue = c.now.Add(reviewEvery)
		c.reviewSleep()
		c.survey()
	}
	// While channels switch, loads and signals are about to change.
	if waited := c.now.Sub(p.planned); p.planning == nil && c.channels.rollout == nil && (waited >= c.period() || p.urgent && waited >= c.period()/4) {
		c.startPlacing()
	}
	if result, ok := p.planning.finish(); ok {
		c.place(result)
	}
}

// here yields the clients that are on a radio now.
func (c *Coordinator) here(r *managed) iter.Seq[*client] {
	return func(yield func(*client) bool) {
		for _, reported := range r.clients {
			if cl := c.clients[reported.MAC]; cl != nil && cl.bss.radio == r && !yield(cl) {
				return
			}
		}
	}
}

// survey has the clients that a plan might move measure their candidates.
func (c *Coordinator) survey() {
	for r := range c.radios {
		news := c.lastWake(r)
		full := r.load > assoc.LoadLimit || c.wiredLoad(r.ap) > assoc.LoadLimit
		for cl := range c.here(r) {
			matters := c.Config.Sleep.Mode != mqtt.Off || full && airtimeOf(cl.Client) >= surveyAirtime || cl.stream().Kbps > 0
			current := cl.stayed(cl.SignalDBm) && c.now.Sub(cl.surveyed) < signalLife*9/10 && cl.surveyed.After(news)
			again := c.period()
			if cl.surveyed.Before(cl.surveyAsked) { // the last time came to nothing
				again *= 5
			}
			moves := c.now.Before(cl.until) && cl.wish.To != cl.bss.BSSID
			if matters && !current && cl.Steerable && !cl.Moving && !moves && c.now.Sub(cl.surveyAsked) >= again {
				w, lasting := mqtt.Wish{Measure: true}, leaseFor
				if c.now.Before(cl.until) { // it is kept where it is meanwhile
					w.To, w.Reason, lasting = cl.wish.To, cl.wish.Reason, max(lasting, cl.until.Sub(c.now))
				}
				cl.surveyAsked = c.now
				c.want(cl, w, 0, lasting)
			}
		}
	}
}

func (c *Coordinator) startPlacing() {
	c.placement.planned, c.placement.urgent = c.now, false
	if c.Config.Sleep.Mode != mqtt.Off {
		c.learnCoverage()
	}
	const clearOfWeakDB = 4
	s, proposing := c.snapshot(), c.Config.Sleep.Mode == mqtt.Propose
	o := assoc.Options{Objective: assoc.Objective(c.Config.Placement.Objective), FloorDBm: float64(c.Config.Steering.WeakDBm + clearOfWeakDB)}
	c.placement.planning.start(c, func(ctx context.Context) (p placed) {
		if p.err = s.Validate(); p.err == nil {
			p.Plan, p.err = assoc.Solve(ctx, s, o)
		}
		if p.err == nil && proposing { // nobody is moved for a sleep that does not come
			p.couldSleep = p.Asleep
			for i := range s.Radios {
				s.Radios[i].MaySleep = false
			}
			p.Plan, p.err = assoc.Solve(ctx, s, o)
		}
		return p
	})
}

func (c *Coordinator) place(p placed) {
	if c.placement.warnings = p.Warnings; p.err != nil {
		c.placement.warnings = []string{fmt.Sprintf("there is no plan: %.300v", p.err)}
		return
	}
	c.planSleep(p)
	loads, airtimes := map[string]float64{}, map[string][]float64{}
	for _, r := range p.Radios {
		loads[r.ID] = r.Load
	}
	for _, choice := range p.Clients {
		airtimes[choice.Radio] = append(airtimes[choice.Radio], choice.Airtime)
	}
	for _, choice := range p.Clients {
		mac, _ := radio.ParseMAC(choice.ID)
		cl, to := c.clients[mac], c.managed(choice.Radio)
		if cl == nil || to == nil || cl.bss.radio.id != choice.From || c.byHand(cl) { // things have moved on
			continue
		}
		weight := 0
		if c.Config.Placement.EnforceRates && c.Config.Placing() == mqtt.Auto && to == cl.bss.radio && loads[to.id] > assoc.LoadLimit {
			weight = weightFor(choice.Airtime, airtimes[to.id])
		}
		if weight != cl.wish.Weight {
			cl.wish.Weight = weight
			c.enlist(cl)
		}
		if target := to.bssFor(cl.bss.Network); to != cl.bss.radio && target != nil && to.State == radio.Up {
			c.move(cl, target, c.whyMove(cl, to, loads))
		} else if cl.proposed = (radio.MAC{}); !cl.wish.Measure && cl.wish.Reason != whyWindow && cl.wish.To != (radio.MAC{}) && cl.wish.To != cl.bss.BSSID {
			cl.until = c.now // an earlier plan's move is no longer wanted
			c.enlist(cl)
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

func (c *Coordinator) whyMove(cl *client, to *managed, loads map[string]float64) string {
	from := cl.bss.radio
	switch {
	case from.sleep.draining:
		return fmt.Sprintf("so that %s can sleep", from.id)
	case c.wiredLoad(from.ap) > assoc.LoadLimit && to.ap != from.ap:
		return fmt.Sprintf("to relieve the uplink of %s, which is %.0f%% full", from.ap.name, 100*c.wiredLoad(from.ap))
	case cl.stream().Kbps > 0 && !to.MulticastToUnicast:
		return fmt.Sprintf("to have the viewers of %s together on %s", cl.stream().Group, to.id)
	}
	return fmt.Sprintf("to relieve %s, which is %.0f%% busy; the plan has %s at %.0f%%", from.id, 100*from.load, to.id, 100*loads[to.id])
}

func (c *Coordinator) move(cl *client, to *bss, reason string) {
	switch {
	case c.Config.Placing() == mqtt.Propose && cl.proposed != to.BSSID:
		cl.proposed = to.BSSID
		c.emit(cl.bss.radio.ap.name, mqtt.Event{Kind: mqtt.KindSteer, Outcome: mqtt.Proposed, Client: cl.MAC, From: cl.bss.BSSID, To: to.BSSID, Reason: reason})
	case c.Config.Placing() == mqtt.Auto && (cl.wish.To != to.BSSID || !c.now.Before(cl.until)):
		c.want(cl, mqtt.Wish{To: to.BSSID, Reason: reason}, 0, max(c.period(), leaseEvery))
	}
}
