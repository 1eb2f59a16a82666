package trends

import (
	"maps"
	"sync"
	"time"

	"roost/internal/coordinator"
	"roost/mqtt"
	"roost/radio"
)

const (
	// sampleEvery is the period of the APs' reports.
	sampleEvery = 10 * time.Second
	// A move is judged by the first report from settledAfter on, when the rate has adapted.
	settledAfter, judgedWithin = 15 * time.Second, time.Minute
)

// A Sampler is a coordinator.
type Sampler interface {
	Sample(yield func(coordinator.RadioSample))
}

// A Recorder turns one coordinator's samples and events into trends.
type Recorder struct {
	store *Store

	mu      sync.Mutex // guards what follows
	sampled time.Time
	// radioTier and clientTier are the finest that the site's size allows.
	radioTier, clientTier int
	// judged holds when each client made its last move that has been recorded.
	judged  map[radio.MAC]time.Time
	changes changeWatch
}

// NewRecorder returns one that writes to a store.
func NewRecorder(s *Store) *Recorder { return &Recorder{store: s, judged: map[radio.MAC]time.Time{}} }

// Step takes a sample, if that is due.
func (r *Recorder) Step(now time.Time, site Sampler) {
	r.mu.Lock()
	elapsed := now.Sub(r.sampled)
	r.mu.Unlock()
	if elapsed >= 0 && elapsed < sampleEvery {
		return
	}
	if elapsed < 0 || elapsed > 2*sampleEvery { // the first, or the clock has leapt
		elapsed = sampleEvery
	}
	round := round{Recorder: r, now: now, seconds: float32(elapsed.Seconds())}
	site.Sample(round.addRadio) // which holds the coordinator's lock, as Hear's caller does
	round.finish()
}

// A round adds up one sample of a site.
type round struct {
	*Recorder
	now     time.Time
	seconds float32

	site            sums
	radios, clients int
	offerMbps       float64
}

func (ro *round) addRadio(s coordinator.RadioSample) {
	ro.mu.Lock()
	defer ro.mu.Unlock()
	total := sums{airtimeS: ro.seconds * float32(s.Busy)}
	ro.store.edit(func(b *batch) {
		for _, cl := range s.Clients {
			own := sums{clientS: ro.seconds, dBmS: ro.seconds * float32(cl.DBm), megabits: ro.seconds * float32(cl.Mbps)}
			if cl.Weak {
				own.weakS = ro.seconds
			}
			total.add(own)
			own.seconds, own.airtimeS = ro.seconds, ro.seconds*float32(cl.Airtime)
			b.addAt(cl.MAC.String(), ro.now, ro.clientTier, own)
			ro.offerMbps += cl.OfferMbps
			ro.judge(b, cl)
		}
		ro.site.add(total)
		total.seconds = ro.seconds
		b.addAt(s.ID, ro.now, ro.radioTier, total)
	})
	ro.radios, ro.clients = ro.radios+1, ro.clients+len(s.Clients)
}

func (b *batch) addAt(subject string, at time.Time, tier int, more sums) {
	if tier < len(tiers) && subject != "" {
		b.add(keyOf(subject, at, tier), more)
	}
}

// judge records a move that was asked for, once its client has settled.
func (ro *round) judge(b *batch, cl coordinator.ClientSample) {
	age := ro.now.Sub(cl.Joined)
	if cl.Left.DBm == 0 || age < settledAfter || age > judgedWithin || ro.judged[cl.MAC].Equal(cl.Joined) {
		return
	}
	ro.judged[cl.MAC] = cl.Joined
	b.addRows([]Move{{
		Time: cl.Joined.UTC().Truncate(time.Second), Client: cl.MAC.String(), From: cl.Left.Radio, To: cl.Radio,
		FromDBm: cl.Left.DBm, ToDBm: cl.DBm, FromKbps: cl.Left.RateKbps, ToKbps: cl.RateKbps,
	}}, nil)
}

func (ro *round) finish() {
	ro.mu.Lock()
	defer ro.mu.Unlock()
	ro.sampled, ro.radioTier, ro.clientTier = ro.now, finest(ro.radios), finest(ro.clients)
	maps.DeleteFunc(ro.judged, func(_ radio.MAC, at time.Time) bool { return ro.now.Sub(at).Abs() > judgedWithin })
	measured := ro.changes.sample(ro.now, ro.clients, ro.offerMbps)
	ro.site.seconds, ro.site.airtimeS = ro.seconds, ro.site.airtimeS/float32(max(1, ro.radios))
	ro.store.edit(func(b *batch) {
		if ro.radios > 0 {
			b.addAt(Site, ro.now, 0, ro.site)
		}
		b.addRows(nil, measured)
	})
}

// Hear takes an event.
func (r *Recorder) Hear(e coordinator.Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var count sums
	switch {
	case e.Kind == mqtt.KindHandover:
		count.roams = 1
	case e.Kind == mqtt.KindSteer && e.Outcome == mqtt.Done:
		count.asked, count.obeyed = 1, 1
	case e.Kind == mqtt.KindSteer && e.Outcome == mqtt.Failed:
		count.asked = 1
	default:
		changes := r.changes.hear(e)
		r.store.edit(func(b *batch) { b.addRows(nil, changes) })
		return
	}
	r.store.edit(func(b *batch) { // at the time of the last sample, since an AP could claim any age
		if r.sampled.IsZero() {
			return
		}
		b.addAt(Site, r.sampled, 0, count)
		b.addAt(e.FromRadio, r.sampled, r.radioTier, count)
		b.addAt(e.Client.String(), r.sampled, r.clientTier, count)
	})
}
