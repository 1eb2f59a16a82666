package coordinator

import (
	"slices"
	"time"

	"roost/internal/plan/channel"
	"roost/mqtt"
	"roost/radio"
)

const (
	// The law bars a channel for radarBar. Each further hit within forgetRadar makes it four times that.
	radarBar    = 30 * time.Minute
	forgetRadar = 7 * 24 * time.Hour
	// radarEvery is longer than an AP takes to reach its fallback and report it.
	radarEvery     = 10 * time.Second
	fallbacksEvery = time.Hour
)

func (r *managed) onRadar() bool {
	return slices.ContainsFunc(r.survey.Allowed, func(al radio.Allowed) bool {
		return al.Radar != "" && slices.Contains(r.Channel.Span(), al.Number)
	})
}

// noteRadar remembers the channels that the kernel has newly barred. Unlike an
// event, that state reaches us whatever is lost on the way.
func (c *Coordinator) noteRadar(r *managed, allowed []radio.Allowed) {
	m := c.memory(r)
	for _, al := range allowed {
		on, err := radio.NewChannel(r.Channel.Band, al.Number, 20)
		if err == nil && al.Radar == radio.Barred && !slices.Contains(r.survey.Allowed, al) && !m.bars(c.now, al.Number) {
			m.hit(c.now, on)
			c.channels.radarDue = c.now.Add(radarEvery)
		}
	}
}

func (m *radioMemory) hit(now time.Time, on radio.Channel) {
	const maxHits = 64
	m.Hits = slices.DeleteFunc(m.Hits, func(h mark) bool { return now.Sub(h.Until) > forgetRadar })
	bar := radarBar
	for _, h := range m.Hits {
		if h.On == on {
			bar = min(4*bar, forgetRadar)
		}
	}
	m.Hits = append(m.Hits[max(0, len(m.Hits)-maxHits+1):], mark{on, now.Add(bar)})
}

func (m *radioMemory) bars(now time.Time, number int) bool {
	return slices.ContainsFunc(m.Hits, func(h mark) bool { return now.Before(h.Until) && h.On.Primary == number })
}

// stepRadar asks for a plan when a bar begins or ends, and keeps the fallbacks current.
func (c *Coordinator) stepRadar() {
	ch := &c.channels
	if c.now.Before(ch.radarDue) {
		return
	}
	ch.radarDue = c.now.Add(radarEvery)
	var exposed []*managed
	for r := range c.radios {
		bars := 0
		for _, h := range c.memory(r).Hits {
			if c.now.Before(h.Until) {
				bars++
			}
		}
		if bars > r.bars {
			ch.request(c.now, "of radar")
		} else if bars < r.bars {
			ch.request(c.now, "a channel is free of radar again")
		}
		// Where plans are only proposed, a radio that its owner placed is left to hostapd.
		r.bars = bars
		if r.onRadar() && (c.Config.Channels.Mode == mqtt.Auto || !c.memory(r).Changed.IsZero()) {
			exposed = append(exposed, r)
		}
	}
	if len(exposed) == 0 || c.now.Before(ch.fallbacksDue) {
		return
	}
	ch.fallbacksDue = c.now.Add(fallbacksEvery)
	fallbacks := channel.Fallbacks(c.snapshot(), func(id string) bool { return c.whyHeld(c.managed(id)) == "" })
	for _, r := range exposed {
		r.fallback, r.ap.stale = fallbacks[r.id], true
	}
}
