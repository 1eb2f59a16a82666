package tiers

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"roost/hcs"
	"roost/internal/common/geo"
	"roost/internal/station/discovery"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

const fadingDB = 2

// A Tally counts what all devices have done.
type Tally struct {
	// MetS is the part of WiFiS on an AP that carries the demand.
	Seconds, WiFiS, MetS float64
	// Looks are the searches for Wi-Fi from a good relay, and RelayM the distance that is walked on relays.
	Looks, RelayM               float64
	APSearches, ScannedAPs      float64
	Switches, Energy            float64
	Handovers, ToAPs, Satisfied float64
}

// A Scheme is how devices hand over.
type Scheme interface {
	// act is called each second.
	act(r *run, d *device)
}

type run struct {
	*World
	Tally
	failure float64
	rng     *rand.Rand
	// tables has each place's table of APs, and that of relays.
	tables [][2]neighbor.Table
	now    float64
}

type device struct {
	at         geo.Point
	on         int
	demandMbps float64
	link       hcs.Link
	// It came to its place at since, and may try another handover at retry.
	since, retry float64
	// It last thought of looking for Wi-Fi at asked, and has walked for walkedM since.
	asked, walkedM float64
	// knowsAPs marks the relays from which it has gone to an AP.
	knowsAPs []bool
	finder   discovery.Finder
}

var policies = [2]hcs.Policy{hcs.WiFi: hcs.Default(), hcs.Wide: hcs.DefaultWide()}

func seconds(s float64) time.Duration { return time.Duration(s) * time.Second }

// signal is the tier's weak threshold a little inside a place's reach.
func (r *run) signal(p int, at geo.Point) float64 {
	place := r.places[p]
	reachM := []float64{hcs.WiFi: apM, hcs.Wide: relayM}[place.tier]
	return policies[place.tier].WeakDBm + 35*math.Log10(0.9*reachM/max(1, place.at.Minus(at).Length()))
}

// Run runs a scheme, with a chance that joining an AP fails.
func (w *World) Run(scheme Scheme, failure float64) Tally {
	r := &run{World: w, failure: failure, rng: rand.New(rand.NewPCG(w.seed, 1)), tables: make([][2]neighbor.Table, len(w.places))}
	devices := make([]device, Devices)
	for i := range devices {
		d := device{at: w.paths[i].At(0), demandMbps: 1 + 7*r.rng.Float64(), knowsAPs: make([]bool, len(w.places))}
		for p, place := range w.places {
			if place.tier == hcs.Wide && r.signal(p, d.at) > r.signal(d.on, d.at) {
				d.on = p
			}
		}
		devices[i] = d
	}
	for r.now = 1; r.now <= lifeS; r.now++ {
		for i := range devices {
			r.move(&devices[i], w.paths[i].At(r.now))
			scheme.act(r, &devices[i])
		}
	}
	return r.Tally
}

// move takes a device one second on.
func (r *run) move(d *device, at geo.Point) {
	place, stepM := r.places[d.on], at.Minus(d.at).Length()
	p, dBm := policies[place.tier], r.signal(d.on, at)+fadingDB*r.rng.NormFloat64()
	below := func(so time.Duration, thresholdDBm float64) time.Duration {
		if dBm >= thresholdDBm {
			return 0
		}
		return so + time.Second
	}
	d.link = hcs.Link{BelowWeak: below(d.link.BelowWeak, p.WeakDBm), BelowEdge: below(d.link.BelowEdge, p.EdgeDBm), SpeedMPS: stepM}
	d.at, d.walkedM = at, d.walkedM+stepM
	r.Seconds++
	if place.tier == hcs.Wide {
		r.RelayM += stepM
		return
	}
	r.WiFiS++
	if place.mbps >= d.demandMbps {
		r.MetS++
	}
}

func (r *run) tier(d *device) hcs.Tier { return r.places[d.on].tier }

func (r *run) address(p int) radio.MAC {
	if r.places[p].tier == hcs.Wide {
		return mqtt.CellAddress(uint64(p))
	}
	return radio.MAC{2, 0, 0, 0, byte(p >> 8), byte(p)}
}

// around lists a tier's places that a device could scan: the APs under its relay, or the relays beside that.
func (r *run) around(d *device, tier hcs.Tier) (found []int) {
	parent := r.places[d.on].parent
	for p, place := range r.places {
		if p == d.on || place.tier != tier {
			continue
		}
		near := place.parent == parent || tier == hcs.Wide && place.at.Minus(r.places[parent].at).Length() < 1.5*sideM/relaysAcross
		if near || r.tables[d.on][tier].History(r.address(p)).Count > 0 {
			found = append(found, p)
		}
	}
	return found
}

// scan pays for scanning places, and returns the ones that are a gain, strongest first.
func (r *run) scan(d *device, tier hcs.Tier, places []int) []int {
	r.Energy += float64(len(places)) * []float64{hcs.WiFi: apEnergy, hcs.Wide: relayEnergy}[tier]
	if tier == hcs.WiFi {
		r.ScannedAPs += float64(len(places))
	}
	floor := policies[tier].WeakDBm
	if tier == r.tier(d) {
		floor = max(floor, r.signal(d.on, d.at))
	}
	places = slices.DeleteFunc(slices.Clone(places), func(p int) bool { return r.signal(p, d.at) <= floor })
	slices.SortFunc(places, func(a, b int) int { return cmp.Compare(r.signal(b, d.at), r.signal(a, d.at)) })
	return places
}

func (r *run) switchInterface() { r.Switches, r.Energy = r.Switches+1, r.Energy+switchEnergy }

// beginLook turns on Wi-Fi under a good relay.
func (r *run) beginLook() {
	r.Looks++
	r.APSearches++
	r.switchInterface()
}

func (r *run) join(d *device, p int) bool {
	to := r.places[p]
	if to.tier == hcs.WiFi {
		if r.rng.Float64() < r.failure {
			return false
		}
		r.ToAPs, d.knowsAPs[d.on] = r.ToAPs+1, true
		if to.mbps >= d.demandMbps {
			r.Satisfied++
		}
	}
	r.tables[d.on][to.tier].Record(r.address(p), seconds(r.now-d.since), to.mbps)
	r.Handovers, d.on, d.since, d.link = r.Handovers+1, p, r.now, hcs.Link{}
	return true
}
