package channels

import (
	"fmt"
	"slices"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/coordinator/model"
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
	radio   *model.Radio
	memory  *Memory
	now     time.Time
	written config.Limits
	radar   bool
	whyHeld string
	// owners is the block that its owner gave it or, if that is unknown, the one that it runs.
	owners   radio.Channel
	power    []site.PowerLimit
	leastDBm int
}

func (j *Job) limitsOf(r *model.Radio) *limits {
	settings, m := j.v.Config.Channels, j.memory(r)
	l := &limits{
		radio: r, memory: m, now: j.v.Now, written: settings.Limits(r.ID, r.Channel.Band), radar: settings.Radar || m.UsedRadar,
		whyHeld: j.v.WhyHeld(r), owners: r.Channel, power: powerLimits(r),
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
	for mhz*2 <= min(wanted, l.radio.Survey.MaxWidthMHz) {
		mhz *= 2
	}
	return mhz
}

// fits reports whether the AP would switch the radio to a block.
func (l *limits) fits(block radio.Channel) bool {
	survey := l.radio.Survey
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
	barred := slices.ContainsFunc(l.radio.Survey.Allowed, func(al radio.Allowed) bool { return slices.Contains(span, al.Number) && l.barred(al) })
	possible := block == l.radio.Channel || l.fits(block) && !slices.Contains(span, onlyB)
	return possible && !barred && l.written.Against(block) == nil && !l.memory.avoids(l.now, block)
}

// addBlocks says which blocks the radio may take, and reports whether there is any.
func (l *limits) addBlocks(out *site.Radio) (some bool) {
	out.MaxWidthMHz = l.maxWidthMHz()
	for _, al := range l.radio.Survey.Allowed {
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
		listed := slices.ContainsFunc(blocks, func(b radio.Channel) bool { return sameBlock(b, known) })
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
	for _, al := range r.Survey.Allowed {
		if !slices.Contains(relevant, al.Number) {
			continue
		}
		if al.Radar == radio.Unchecked && !slices.Contains(running, al.Number) {
			const usualS, longestS = 60, 600
			out.RadarChecks = append(out.RadarChecks, site.RadarCheck{Channel: al.Number, Seconds: min(max(al.CheckS, usualS), longestS)})
		}
		if !slices.Contains(r.Survey.Scanned, al.Number) {
			out.Unscanned = append(out.Unscanned, al.Number)
		}
	}
	for _, limit := range l.power {
		if slices.Contains(relevant, limit.Channel) {
			out.PowerLimits = append(out.PowerLimits, limit)
		}
	}
}

// whyFixed says why no plan may move the radio. It is empty if one may.
func (l *limits) whyFixed() string {
	r := l.radio
	// An apd that sends no power limits also forgets that a radio can run wide once it is narrowed.
	noWayBack := r.Channel.WidthMHz >= 160 && !sendsPowerLimits(r) && l.written.Against(r.Channel) == nil
	switch {
	case l.whyHeld != "":
		return l.whyHeld
	case l.written.Pinned:
		return "it is pinned"
	case l.memory.stuck(l.now):
		return fmt.Sprintf("it has failed %d channel switches", maxFailures)
	case r.State != radio.Up:
		return "" // its state says enough, and will pass
	case len(r.Survey.Allowed) == 0:
		return "its AP has not reported its channels"
	case !slices.ContainsFunc(r.Survey.Allowed, l.allows):
		return "none of its channels is allowed"
	case noWayBack:
		return fmt.Sprintf("its apd is too old to undo a switch from %d MHz", r.Channel.WidthMHz)
	}
	return ""
}

// Describe implements job.Describer: it says which blocks each radio may take, and what they cost.
func (j *Job) Describe(ours []*model.Radio, s *site.Site) {
	for i, r := range ours {
		l, out := j.limitsOf(r), &s.Radios[i]
		out.WhyFixed = l.whyFixed()
		hasBlock := l.addBlocks(out)
		l.addChannelFacts(out)
		switch {
		case out.WhyFixed != "":
		case r.State != radio.Up:
			out.WhyFixed = "it is not on the air"
		case !hasBlock:
			out.WhyFixed = "it has failed on every block that is allowed"
		}
		out.Pinned = out.WhyFixed != ""
	}
}
