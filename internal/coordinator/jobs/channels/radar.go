package channels

import (
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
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

// noteRadar remembers the channels that the kernel has newly barred. Unlike an
// event, that state reaches us whatever is lost on the way.
func (j *Job) noteRadar(r *model.Radio, before []radio.Allowed) {
	m, now := j.memory(r), j.v.Now
	for _, al := range r.Survey.Allowed {
		if al.Radar != radio.Barred || slices.Contains(before, al) || m.bars(now, al.Number) {
			continue
		}
		if on, err := radio.NewChannel(r.Channel.Band, al.Number, 20); err == nil {
			m.hit(now, on)
			j.radar.Set(now.Add(radarEvery))
		}
	}
}

func (m *Memory) hit(now time.Time, on radio.Channel) {
	const maxHits = 64
	m.Hits = slices.DeleteFunc(m.Hits, func(h Bar) bool { return now.Sub(h.Until) > forgetRadar })
	bar := radarBar
	for _, h := range m.Hits {
		if h.On == on {
			bar = min(4*bar, forgetRadar)
		}
	}
	m.Hits = append(m.Hits[max(0, len(m.Hits)-maxHits+1):], Bar{on, now.Add(bar)})
}

func (m *Memory) bars(now time.Time, number int) bool {
	return slices.ContainsFunc(m.Hits, func(h Bar) bool { return now.Before(h.Until) && h.On.Primary == number })
}

func (m *Memory) radarBars(now time.Time) (n int) {
	for _, h := range m.Hits {
		if now.Before(h.Until) {
			n++
		}
	}
	return n
}

// stepRadar asks for a plan when a bar begins or ends, and keeps the fallbacks current.
func (j *Job) stepRadar() {
	if !j.radar.Due(j.v.Now, radarEvery) {
		return
	}
	var exposed []*model.Radio
	for r := range j.v.Radios {
		m := j.memory(r)
		barred := m.radarBars(j.v.Now)
		if barred > m.barred {
			j.request("of radar")
		} else if barred < m.barred {
			j.request("a channel is free of radar again")
		}
		m.barred = barred
		// Where plans are only proposed, a radio that its owner placed is left to hostapd.
		ours := j.v.Config.Channels.Mode == mqtt.Auto || !m.Changed.IsZero()
		if ours && r.OnDFS() {
			exposed = append(exposed, r)
		}
	}
	if len(exposed) == 0 || !j.fallbacks.Due(j.v.Now, fallbacksEvery) {
		return
	}
	fallbacks := channel.Fallbacks(j.v.ChannelSnapshot(), func(id string) bool { return j.v.WhyHeld(j.v.Radio(id)) == "" })
	for _, r := range exposed {
		j.out.Wish(job.Fallback{Radio: r, On: fallbacks[r.ID]})
	}
}
