package channel

import (
	"math"
	"slices"

	"roost/internal/phy"
	"roost/internal/site"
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
}

func (r *liveRadio) wantMbps() float64 { return downloadMbps + peakToMean*r.DemandMbps }

func (r *liveRadio) capacityMbps(widthMHz int) float64 {
	// Few clients use 160 MHz, so it adds little to 80.
	rate := phy.RateMbps(r.SignalDBm, min(widthMHz, 80)) + 0.1*phy.RateMbps(r.SignalDBm, widthMHz)*float64(widthMHz/160)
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
			r.activity = min(1, leastActivity+peakToMean*u.DemandMbps/r.capacityMbps(40))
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
			if all += l.weight(src); !s.Radios[src.Radio].IsManaged() {
				outside += l.weight(src)
			}
		}
		channels := max(1, len(described.Channels))
		r.unscanned = max(leastUnscanned, outside/float64(max(1, channels-len(described.Unscanned))))
		r.load = r.wantMbps() * (1 + all/float64(channels)) / r.capacityMbps(20)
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

func (l *live) option(i int, block radio.Channel) (curve, float64) {
	r, described := &l.radios[i], &l.site.Radios[i]
	capacity := r.capacityMbps(block.WidthMHz)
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
	if now := running(described); !sameBlock(block, now) {
		stake := r.worth + l.strain[block.Band]*r.load*r.load // the score of a radio under strain also swings more
		c.penalty = outageShare * stake * float64(checkS) / 60
		if now != (radio.Channel{}) {
			c.penalty += l.switchShare * stake
		}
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
func (*live) overlap(a, b radio.Channel) float64 {
	return math.Sqrt(min(1, float64(a.OverlapMHz(b))/20))
}
