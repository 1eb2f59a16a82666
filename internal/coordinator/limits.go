package coordinator

import (
	"slices"

	"roost/internal/config"
	"roost/internal/site"
	"roost/radio"
)

// describe returns a managed radio with the channels that its country, its
// hardware, the config and its past leave it.
func (c *Coordinator) describe(r *managed) site.Radio {
	settings, band, memory := c.Config.Channels, r.Channel.Band, c.memory(r)
	own := config.Radio{Allowed: settings.Allowed(band), MaxWidthMHz: settings.MaxWidthMHz}
	if band == radio.Band2 { // 40 MHz there needs a look at the neighbors that a switch skips
		own.MaxWidthMHz = 20
	}
	for _, o := range settings.Radios {
		if o.ID == r.id {
			own.Pinned = o.Pinned
			if o.Allowed != nil {
				own.Allowed = o.Allowed
			}
			if o.MaxWidthMHz != 0 {
				own.MaxWidthMHz = o.MaxWidthMHz
			}
		}
	}
	out := site.Radio{ID: r.id, MaxWidthMHz: 20, Usage: memory.usage()}
	out.Run(r.Channel)
	out.Antennas, out.MulticastToUnicast, out.Asleep, out.MaySleep = r.Antennas, r.MulticastToUnicast, r.dozes(), c.maySleep(r)
	out.Networks = []string{}
	for _, b := range r.bsses {
		if r.State != radio.Checking {
			out.Networks = append(out.Networks, networkName(b.Network))
		}
	}
	for out.MaxWidthMHz*2 <= min(own.MaxWidthMHz, r.survey.MaxWidthMHz) {
		out.MaxWidthMHz *= 2
	}
	var narrow []radio.Allowed
	for _, al := range r.survey.Allowed {
		_, err := radio.NewChannel(band, al.Number, 20)
		switch {
		case err != nil, own.Allowed != nil && !slices.Contains(own.Allowed, al.Number):
			continue
		case al.Radar != "" && !settings.Radar && !memory.UsedRadar, al.Radar == radio.Barred, memory.bars(c.now, al.Number):
			continue
		case al.Radar == radio.Unchecked && !slices.Contains(r.Channel.Span(), al.Number):
			const usualS, longestS = 60, 600
			out.RadarChecks = append(out.RadarChecks, site.RadarCheck{Channel: al.Number, Seconds: min(max(al.CheckS, usualS), longestS)})
		}
		out.Channels = append(out.Channels, al.Number)
		if !slices.Contains(r.survey.Scanned, al.Number) {
			out.Unscanned = append(out.Unscanned, al.Number)
		}
		if al.MaxWidthMHz < out.MaxWidthMHz {
			narrow = append(narrow, al)
		}
	}
	for _, block := range radio.Blocks(band, out.Channels, out.MaxWidthMHz) {
		tooWide := func(al radio.Allowed) bool {
			return al.MaxWidthMHz < block.WidthMHz && slices.Contains(block.Span(), al.Number)
		}
		if slices.ContainsFunc(narrow, tooWide) || memory.avoids(c.now, block) {
			out.Avoid = append(out.Avoid, site.Block{Channel: block.Primary, WidthMHz: block.WidthMHz})
		}
	}
	out.Pinned = own.Pinned || r.State != radio.Up || memory.stuck(c.now) || len(out.Channels) == 0 || len(out.Blocks()) == 0
	return out
}
