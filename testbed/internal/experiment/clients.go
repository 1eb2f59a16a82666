package experiment

import (
	"math/rand/v2"
	"time"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
	"roost/testbed/internal/mobility"
	"roost/testbed/internal/sim"
)

func with(k sim.Kind, m sim.Manner) sim.Kind {
	k.Manner = m
	return k
}

var (
	// supplicant is the lab's wpa_supplicant, which never roams by itself.
	supplicant = sim.Kind{Manner: sim.Obeys, Modes: sim.Sticky.Modes, RoamDBm: -100, Bands: sim.Sticky.Bands, Streams: 1}
	legacy     = sim.Kind{Manner: sim.Legacy, NoLists: true, RoamDBm: -85, RoamGainDB: 8, Bands: sim.Sticky.Bands, Streams: 1}
	stubborn   = with(sim.IPhone, sim.Ignores)
)

// kinds lists the makes that a group takes in turn. mixed has the habits that the peers' users report, in shares of ours.
var kinds = map[string][]sim.Kind{
	"android": {sim.Galaxy}, "sticky": {sim.Sticky}, "iphone": {sim.IPhone}, "mac": {sim.Mac}, "intel": {sim.Intel}, "stubborn": {stubborn},
	"refusing": {with(sim.Intel, sim.Refuses)},
	"legacy":   {legacy}, "gadget": {sim.Gadget}, "supplicant": {supplicant}, "supplicant-legacy": {with(supplicant, sim.Legacy)},
	"mixed": {sim.Galaxy, sim.IPhone, sim.Intel, sim.Galaxy, sim.Mac, stubborn, sim.Galaxy, sim.IPhone, legacy, sim.Galaxy},
}

// A crowd is a group that is being given its paths.
type crowd struct {
	*floor
	mobility.Walker
	traces, leaders []mobility.Path
}

// movements gives the n-th client of a crowd its path.
var movements = map[string]func(c *crowd, n int) mobility.Path{
	"still":    func(c *crowd, _ int) mobility.Path { return mobility.Path{{At: c.anywhere(c.Rand)}} },
	"waypoint": func(c *crowd, _ int) mobility.Path { return c.Waypoint(c.anywhere) },
	"trace":    func(c *crowd, n int) mobility.Path { return c.traces[n] },
	"group": func(c *crowd, n int) mobility.Path {
		const size, withinM = 5, 3
		if n%size == 0 {
			c.leaders = append(c.leaders, c.Waypoint(c.anywhere))
		}
		return c.Group(c.leaders, n/size, withinM)
	},
	"manhattan": func(c *crowd, _ int) mobility.Path { return c.Streets(c.lattice()) },
	"corridors": followWays,
	"roads":     followWays,
	"lecture":   lecture,
}

func (c *crowd) lattice() *road.Network {
	const blocks = 5
	n, _ := road.Build(mobility.Lattice(c.box, blocks, blocks), nil) // with no places it cannot fail
	return n
}

func followWays(c *crowd, _ int) mobility.Path {
	if c.ways == nil {
		c.ways = c.lattice()
	}
	return c.Streets(c.ways)
}

// lecture has students gather in the foyer, take a seat, and leave together, every 25 minutes.
func lecture(c *crowd, _ int) mobility.Path {
	const everyS, gatherS, leaveS = 1500, 240, 120
	foyer := mobility.Anywhere(geo.Box{Max: geo.Point{X: foyerM - 1, Y: c.box.Max.Y}})
	seat := mobility.Anywhere(geo.Box{Min: geo.Point{X: foyerM + 1}, Max: c.box.Max})
	door, speed := geo.Point{X: foyerM, Y: c.box.Max.Y / 2}, c.SpeedMPS[0]
	p := mobility.Path{{At: foyer(c.Rand)}}
	until := func(s float64) { p = p.Wait(max(0, s-p[len(p)-1].S)) }
	for start := 0.0; start < c.ForS; start += everyS {
		until(start + gatherS*c.Rand.Float64())
		p = p.To(door, speed).To(seat(c.Rand), speed)
		until(start + everyS - leaveS - leaveS*c.Rand.Float64())
		p = p.To(door, speed).To(foyer(c.Rand), speed)
	}
	return p
}

// World builds the site and its clients, for so long. A seed gives the same walks and traffic under every policy.
func (f *File) World(seed uint64, lasting time.Duration) *sim.World {
	fl := f.floor(seed)
	fl.Habits = f.habits()
	for i, g := range f.Clients {
		c := &crowd{floor: fl, traces: f.inputs.traces[i], Walker: mobility.Walker{
			SpeedMPS: [2]float64{0.75 * g.SpeedMPS, 1.25 * g.SpeedMPS}, PauseS: [2]float64{0, 2 * g.PauseS}, ForS: lasting.Seconds(),
		}}
		for n := range g.Count {
			c.Rand = rand.New(rand.NewPCG(seed, uint64(i+1)<<48|uint64(n)))
			traffic := rand.New(rand.NewPCG(c.Rand.Uint64(), 0))
			kind := f.Behavior.vary(kinds[g.Kind][len(fl.Clients)%len(kinds[g.Kind])], traffic)
			path := movements[g.Mobility](c, n)
			client := fl.AddClient(sim.Client{
				Kind: kind, Network: sim.Staff, At: sim.Point(path.At(0)), DemandMbps: g.Mbps,
				Track: func(now time.Duration) sim.Point { return sim.Point(path.At(now.Seconds())) },
			})
			u := &user{w: fl.World, client: client, group: g, rng: traffic}
			u.start()
			if stays := f.inputs.stays[i]; stays != nil {
				u.visit(stays[n], lasting)
			}
		}
	}
	return fl.World
}
