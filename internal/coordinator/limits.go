package coordinator

import (
	"slices"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/plan/site"
	"roost/radio"
)

const (
	// usualWidthMHz is the widest block on 5 and 6 GHz, unless the owner runs or writes another.
	usualWidthMHz = 80
	// firstRare5G begins the channels that many clients lack.
	firstRare5G = 169
	// onlyB is the 2.4 GHz channel that is for 802.11b alone.
	onlyB = 14
)

// limits are what its country, its hardware, the config and its past leave a radio.
type limits struct {
	radio   *managed
	memory  *radioMemory
	now     time.Time
	written config.Limits
	radar   bool
	whyHeld string
	// owners is the block that its owner gave it or, if that is unknown, the one that it runs.
	owners   radio.Channel
	power    []site.PowerLimit
	leastDBm int
}

func (c *Coordinator) limitsOf(r *managed) *limits {
	settings, m := c.Config.Channels, c.memory(r)
	l := &limits{
		radio: r, memory: m, now: c.now, written: settings.Limits(r.id, r.Channel.Band), radar: settings.Radar || m.UsedRadar,
		whyHeld: c.whyHeld(r), owners: r.Channel, power: powerLimits(r),
	}
	if m.Owners.Band == r.Channel.Band {
		l.owners = m.Owners
	}
	l.leastDBm = leastDBm(l.power, r.Channel, l.owners)
	return l
}

func (l *limits) barred(al radio.Allowed) bool {
	return al.Radar == radio.Barred || l.memory.bars(l.now, al.Number)
}

// allows reports whether a plan may choose a channel.
func (l *limits) allows(al radio.Allowed) bool {
	on, err := radio.NewChannel(l.radio.Channel.Band, al.Number, 20)
	switch {
	case err != nil, l.barred(al), al.Radar != "" && !l.radar, on.Band == radio.Band2 && al.Number == onlyB:
		return false
	case l.written.Allowed != nil:
		return slices.Contains(l.written.Allowed, al.Number)
	case on.Band == radio.Band2 && !slices.Contains([]int{1, 6, 11}, al.Number), on.Band == radio.Band5 && al.Number >= firstRare5G:
		return false
	}
	dBm := site.PowerLimitOf(l.power, on)
	return dBm == 0 || dBm >= l.leastDBm
}

func (l *limits) maxWidthMHz() int {
	wanted := l.written.MaxWidthMHz
	if wanted == 0 && l.radio.Channel.Band != radio.Band2 { // 40 MHz there needs a look at the neighbors that a switch skips
		wanted = max(usualWidthMHz, l.owners.WidthMHz)
	}
	mhz := 20
	for mhz*2 <= min(wanted, l.radio.survey.MaxWidthMHz) {
		mhz *= 2
	}
	return mhz
}

// fits reports whether the AP would switch the radio to a block.
func (l *limits) fits(block radio.Channel) bool {
	survey := l.radio.survey
	for _, number := range block.Span() {
		if !slices.ContainsFunc(survey.Allowed, func(al radio.Allowed) bool { return al.Number == number && al.MaxWidthMHz >= block.WidthMHz }) {
			return false
		}
	}
	return block.WidthMHz <= survey.MaxWidthMHz
}

// keeps reports whether the radio may stay on, or go back to, a block that it has
// run. No default forbids that: only a written key, radar or a failed switch.
func (l *limits) keeps(block radio.Channel) bool {
	span := block.Span()
	barred := slices.ContainsFunc(l.radio.survey.Allowed, func(al radio.Allowed) bool { return slices.Contains(span, al.Number) && l.barred(al) })
	possible := block == l.radio.Channel || l.fits(block) && !slices.Contains(span, onlyB)
	return possible && !barred && l.written.Against(block) == nil && !l.memory.avoids(l.now, block)
}

// addBlocks says which blocks the radio may take, and reports whether there is any.
func (l *limits) addBlocks(out *site.Radio) (some bool) {
	out.MaxWidthMHz = l.maxWidthMHz()
	for _, al := range l.radio.survey.Allowed {
		if l.allows(al) {
			out.Channels = append(out.Channels, al.Number)
		}
	}
	var blocks []radio.Channel
	for _, block := range radio.Blocks(out.Band, out.Channels, out.MaxWidthMHz) {
		if block.WidthMHz > 20 && !l.fits(block) || l.memory.avoids(l.now, block) {
			out.Avoid = append(out.Avoid, site.BlockOf(block))
		} else {
			blocks = append(blocks, block)
		}
	}
	for _, known := range []radio.Channel{l.radio.Channel, l.owners} {
		listed := slices.ContainsFunc(blocks, func(b radio.Channel) bool { return b.Center == known.Center && b.WidthMHz == known.WidthMHz })
		if !listed && l.keeps(known) {
			out.Also, blocks = append(out.Also, site.BlockOf(known)), append(blocks, known)
		}
	}
	return len(blocks) > 0
}

// addChannelFacts tells what it costs to use each channel that the radio is on or may go to.
func (l *limits) addChannelFacts(out *site.Radio) {
	r, running := l.radio, l.radio.Channel.Span()
	relevant := slices.Concat(out.Channels, running, l.owners.Span())
	for _, al := range r.survey.Allowed {
		if !slices.Contains(relevant, al.Number) {
			continue
		}
		if al.Radar == radio.Unchecked && !slices.Contains(running, al.Number) {
			const usualS, longestS = 60, 600
			out.RadarChecks = append(out.RadarChecks, site.RadarCheck{Channel: al.Number, Seconds: min(max(al.CheckS, usualS), longestS)})
		}
		if !slices.Contains(r.survey.Scanned, al.Number) {
			out.Unscanned = append(out.Unscanned, al.Number)
		}
	}
	for _, limit := range l.power {
		if slices.Contains(relevant, limit.Channel) {
			out.PowerLimits = append(out.PowerLimits, limit)
		}
	}
}

// describe returns a managed radio as the planners see it.
func (c *Coordinator) describe(r *managed) site.Radio {
	l := c.limitsOf(r)
	out := site.Radio{ID: r.id, Usage: c.usageOf(r), WhyFixed: l.whyFixed(), WiredMbps: float64(c.Config.Placement.WiredMbps[r.ap.name])}
	out.Run(r.Channel)
	out.Antennas, out.MulticastToUnicast, out.Asleep, out.MaySleep = r.Antennas, r.MulticastToUnicast, r.dozes(), c.maySleep(r)
	out.Networks = []string{}
	for _, b := range r.bsses {
		if r.State != radio.Checking {
			out.Networks = append(out.Networks, networkName(b.Network))
		}
	}
	hasBlock := l.addBlocks(&out)
	l.addChannelFacts(&out)
	switch {
	case out.WhyFixed != "":
	case r.State != radio.Up:
		out.WhyFixed = "it is not on the air"
	case !hasBlock:
		out.WhyFixed = "it has failed on every block that is allowed"
	}
	out.Pinned = out.WhyFixed != ""
	return out
}
