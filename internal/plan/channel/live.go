package channel

import (
	"math"
	"slices"

	"roost/internal/common/phy"
	"roost/internal/plan/site"
	"roost/radio"
)

const (
	// A radio is worth more up to what its clients want at a peak: one download,
	// and a multiple of their mean demand.
	downloadMbps, peakToMean = 50, 4
	// A radio with no traffic still beacons, and may get some.
	leastActivity = 0.1
	// unknownActivity stands for an outside radio that does not advertise its load.
	unknownActivity = 0.3
	// leastUnscanned is the activity assumed on a channel that nobody has listened to.
	leastUnscanned = 0.15
	// strainShare is the part of a typical radio's worth that it loses to strain.
	// A radio with half the throughput for its demand loses four times that.
	strainShare = 0.3
	// A switch costs switchShare of a radio's worth, and each minute of radar check outageShare.
	switchShare, outageShare = 0.04, 0.1
	routineShare             = 3 * switchShare
	// A source at the edge of earshot counts faintShare of one at loudDBm: it is
	// not sensed on secondary channels, and most frames survive it.
	faintShare, loudDBm = 0.5, -70
	// hiddenShare is the same for a source that only clients hear.
	hiddenShare = 0.5
	// Two of our own radios that overlap by a part count skewShare: they could take turns on one channel instead.
	skewShare = 1.5
	// Each dB less costs coverageShare of a radio's worth, for the clients at its edge that the mean signal hides.
	coverageShare = 0.025
	// A limit over usefulDBm adds no rate: few APs can send more, and no client answers as loudly.
	usefulDBm = 23
	// strayShare tips a tie towards the grid and the PSCs.
	strayShare = 0.001
)

// typical is the usage of a radio in a site that tells of none.
var typical = site.Usage{DemandMbps: 20, SignalDBm: -60, Streams: 2}

// live rates a radio by the throughput that its clients would get. With capacity
// C, sharing factor x and peak demand W, that is the harmonic sum of C/x and W.
type live struct {
	site   *site.Site
	radios []liveRadio
	// strain is per square of a radio's load W·x/C.
	strain      map[radio.Band]float64
	switchShare float64
}

type liveRadio struct {
	site.Usage
	activity float64
	// worth is its throughput, and load its W·x/C, with its sources spread evenly over 20 MHz channels.
	worth, load float64
	// unscanned is the activity assumed on each unscanned channel.
	unscanned float64
	stray     bool
}

func (r *liveRadio) wantMbps() float64 { return downloadMbps + peakToMean*r.DemandMbps }

func (r *liveRadio) capacityMbps(widthMHz int, gainDB float64) float64 {
	// Few clients use 160 or 320 MHz, so they add little to 80.
	dBm := r.SignalDBm + gainDB
	rate := phy.RateMbps(dBm, min(widthMHz, 80)) + 0.1*phy.RateMbps(dBm, widthMHz)*float64(widthMHz/160)
	return max(1, rate*max(1, r.Streams)*phy.Efficiency)
}

func newLive(s *site.Site, sources [][]site.Source) *live {
	l := &live{site: s, radios: make([]liveRadio, len(s.Radios)), strain: map[radio.Band]float64{}, switchShare: switchShare}
	for i, u := range s.Usages(typical) {
		r, described := &l.radios[i], &s.Radios[i]
		r.Usage, r.activity = u, unknownActivity
		if described.Airtime != nil {
			r.activity = max(leastActivity, *described.Airtime)
		} else if described.IsManaged() {
			// At one width for all, so that a radio's activity does not depend on the plan.
			r.activity = min(1, leastActivity+peakToMean*u.DemandMbps/r.capacityMbps(40, 0))
		}
	}
	// The scale of worth and load comes from an even spread, not from the running
	// plan, so that it is the same before and after a change.
	type sums struct{ radios, worth, load float64 }
	bands := map[radio.Band]sums{}
	for i := range s.Radios {
		r, described := &l.radios[i], &s.Radios[i]
		if !described.IsManaged() {
			continue
		}
		var all, outside float64
		for _, src := range sources[i] {
			all += l.weight(src)
			if !s.Radios[src.Radio].IsManaged() {
				outside += l.weight(src)
			}
		}
		r.stray = isStray(s, described, sources[i])
		channels := max(1, len(described.Channels))
		r.unscanned = max(leastUnscanned, outside/float64(max(1, channels-len(described.Unscanned))))
		r.load = r.wantMbps() * (1 + all/float64(channels)) / r.capacityMbps(20, 0)
		r.worth = r.wantMbps() / (1 + r.load)
		b := bands[described.Band]
		bands[described.Band] = sums{b.radios + 1, b.worth + r.worth, b.load + r.load}
	}
	for band, b := range bands {
		load := max(1, b.load/b.radios) // a radio that carries its peak is under no strain
		l.strain[band] = strainShare * b.worth / b.radios / (load * load)
	}
	return l
}

func (*live) blocks(r *site.Radio) []radio.Channel { return preferredBlocks(r) }

// Strain makes some moves differ by more than under equation 2.4, and a worth that levels off at the demand makes most differ by less.
func (*live) temperatures() (hot, cold float64) { return 0.55, 0.01 }

// primaries returns those that a radio may have in a block. One that stays in its
// block keeps its primary, since moving that is a channel switch too.
func (l *live) primaries(i int, block radio.Channel) []int {
	described := &l.site.Radios[i]
	now, preferred := running(described), preferredPrimaries(described, block)
	switch {
	case sameBlock(block, now) && (!l.radios[i].stray || len(preferred) == 0):
		return []int{now.Primary}
	case len(preferred) == 0:
		return block.Span()
	}
	return preferred
}

// powerGainDB is what a block's power limit adds to a radio's signal, against the block that it runs.
func powerGainDB(r *site.Radio, block radio.Channel) float64 {
	to, from := site.PowerLimitOf(r.PowerLimits, block), site.PowerLimitOf(r.PowerLimits, running(r))
	switch {
	case to == 0:
		return 0
	case r.Channel == 0: // then its clients' signals are taken to be those at full power
		return float64(min(to, usefulDBm) - usefulDBm)
	case from == 0:
		return 0
	case to < from:
		return float64(to - from)
	}
	return float64(min(to, usefulDBm) - min(from, usefulDBm))
}

func (l *live) option(i int, block radio.Channel) (curve, float64) {
	r, described := &l.radios[i], &l.site.Radios[i]
	gainDB := powerGainDB(described, block)
	capacity := r.capacityMbps(block.WidthMHz, gainDB)
	c, base := curve{gain: capacity, knee: capacity / r.wantMbps()}, 1.0
	c.strain = l.strain[block.Band] / (c.knee * c.knee)
	checkS := 0
	for _, number := range block.Span() {
		if slices.Contains(described.Unscanned, number) {
			base += r.unscanned
		}
		for _, check := range described.RadarChecks {
			if check.Channel == number {
				checkS = max(checkS, check.Seconds)
			}
		}
	}
	stake := r.worth + l.strain[block.Band]*r.load*r.load // the score of a radio under strain also swings more
	switch now := running(described); {
	case !sameBlock(block, now):
		c.penalty = outageShare*stake*float64(checkS)/60 + coverageShare*stake*max(0, -gainDB)
		if now != (radio.Channel{}) {
			c.penalty += l.switchShare * stake
		}
	case r.stray && len(preferredPrimaries(described, block)) > 0: // only its primary moves
		c.penalty = (l.switchShare - strayShare) * stake
	case r.stray: // to stay saves it nothing
		c.penalty = (l.switchShare + strayShare) * stake
	}
	return c, base
}

func (l *live) weight(src site.Source) float64 {
	share := 1.0
	if src.Cost < 1 {
		share = hiddenShare
	} else if src.RSSIDBm != 0 {
		share = faintShare + (1-faintShare)*min(1, max(0, (src.RSSIDBm-site.HeardDBm)/(loudDBm-site.HeardDBm)))
	}
	return src.Cost * share * l.radios[src.Radio].activity
}

// overlap counts any shared 20 MHz in full. Less, as on 2.4 GHz, does more harm
// than its share of the spectrum, since such frames collide instead of taking turns.
func (*live) overlap(a, b radio.Channel, ours bool) float64 {
	mhz := a.OverlapMHz(b)
	if ours && mhz > 0 && mhz < 20 {
		return skewShare
	}
	return math.Sqrt(min(1, float64(mhz)/20))
}
