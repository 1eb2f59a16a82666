package steering

import (
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
	"roost/apd/internal/steering/decision"
	"roost/mqtt"
	"roost/radio"
)

// A client is the model's, and what steering keeps on it. Each part of steering has its own state here, which the others
// read, and change only through methods.
type client struct {
	*model.Client
	gate gate.Gate
	explanation

	learned
	searchState
	requestState
	wishState
	windowState
	hgmaState
}

// startVisit drops what holds for one association only.
func (c *client) startVisit() {
	c.explanation, c.requestState, c.windowState, c.hgmaState = explanation{why: gate.Settling}, requestState{}, windowState{}, hgmaState{}
	c.learned.rejoin()
	c.searchState.rejoin()
	c.wishState.rejoin()
}

// lastAsked is when it was last sent a request of either kind.
func (c *client) lastAsked() time.Duration { return max(c.beaconsAsked, c.moveAsked) }

func (c *client) awaited() bool { return c.search != nil || c.gate.Pending != nil }

func (c *client) roam(now time.Duration) {
	if c.Presence == model.Here {
		c.Roam(now)
		c.cancelSearch()
		c.noteLeftAlone()
	}
}

func (c *client) cancelSearch() { c.search, c.question = nil, nil }

func (c *client) link() decision.Link {
	return decision.Link{Serving: c.BSS.AsPeer(), SignalDBm: c.HeardDBm(), DemandMbps: c.Link.DemandMbps(), RateKbps: c.Link.RateKbps()}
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

// A roster holds the model's clients, in the same order.
type roster struct {
	all   []*client
	byMAC map[radio.MAC]*client
}

// enter returns steering's client for one of the model's, which may be new.
func (r *roster) enter(joiner *model.Client) *client {
	c := r.byMAC[joiner.MAC]
	if c == nil {
		c = &client{Client: joiner}
		r.all, r.byMAC[c.MAC] = append(r.all, c), c
	}
	return c
}

func (r *roster) remove(dropped *model.Client) {
	delete(r.byMAC, dropped.MAC)
	r.all = slices.DeleteFunc(r.all, func(c *client) bool { return c.Client == dropped })
}
