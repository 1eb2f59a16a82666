package experiment

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
	"roost/radio"
	"roost/testbed/internal/mobility"
	"roost/testbed/internal/sim"
)

// A floor is a site with its APs, and the places where clients may be.
type floor struct {
	*sim.World
	box      geo.Box
	anywhere func(*rand.Rand) geo.Point
	// ways are its corridors or roads. It is nil until it is needed.
	ways *road.Network
	rng  *rand.Rand
}

// A layout has the usual number of APs and their spacing.
type layout struct {
	aps      int
	spacingM float64
	build    func(*File, *floor)
}

var sites = map[string]layout{
	"home": {3, 9, home}, "office": {12, 24, office}, "hall": {6, 12, hall}, "corridor": {3, 40, corridor},
	"open": {9, 40, open}, "fingerprints": {12, 20, surveyed}, "map": {12, 60, town},
	"custom": {build: planned}, "snapshot": {build: planned},
}

func (f *File) floor(seed uint64) *floor {
	fl := &floor{World: sim.NewWorld(seed), rng: rand.New(rand.NewPCG(seed, 1<<40))}
	fl.Layout, fl.ShadowDB = f.Site.Kind, 3
	sites[f.Site.Kind].build(f, fl)
	if fl.anywhere == nil {
		fl.anywhere = mobility.Anywhere(fl.box)
	}
	return fl
}

// addAP gives a dual-band AP the n-th channels of a plan that an owner might make by hand.
func (fl *floor) addAP(at geo.Point, n, widthMHz int) {
	ap := fl.AddAP(fmt.Sprintf("ap%02d", len(fl.APs)+1), sim.Point(at))
	blocks := map[int][]int{20: {36, 149, 44, 157, 165, 52, 100, 60}, 40: {36, 149, 52, 100, 44, 157, 60, 108}, 80: {36, 149, 52, 100}}[widthMHz]
	ap.AddRadio(sim.Channel(radio.Band2, 1+5*(n%3), 20), sim.Staff)
	ap.AddRadio(sim.Channel(radio.Band5, blocks[n%len(blocks)], widthMHz), sim.Staff)
}

// addNeighbors puts other people's APs beyond the long walls.
func (fl *floor) addNeighbors(n int, awayM float64) {
	for i := range n {
		ap := fl.AddAP(fmt.Sprint("outside", i+1), sim.Point{X: fl.box.Max.X * fl.rng.Float64(), Y: []float64{-awayM, fl.box.Max.Y + awayM}[i%2]})
		ap.Outside = true
		network := radio.Network{SSID: radio.SSID(ap.Name), Security: radio.Personal}
		ap.AddRadio(sim.Channel(radio.Band2, []int{1, 3, 6, 9, 11}[fl.rng.IntN(5)], 20), network).Offered = 0.4 * fl.rng.Float64()
		ap.AddRadio(sim.Channel(radio.Band5, []int{36, 44, 149, 157}[fl.rng.IntN(4)], 20<<fl.rng.IntN(3)), network).Offered = 0.3 * fl.rng.Float64()
	}
}

// addRooms fills the box with walls.
func (fl *floor) addRooms(widthM, depthM, lossDB float64) {
	for x := 0.0; x <= fl.box.Max.X+0.01; x += widthM {
		fl.Walls = append(fl.Walls, sim.Wall{From: sim.Point{X: x}, To: sim.Point{X: x, Y: fl.box.Max.Y}, LossDB: lossDB})
	}
	for y := 0.0; y <= fl.box.Max.Y+0.01; y += depthM {
		fl.Walls = append(fl.Walls, sim.Wall{From: sim.Point{Y: y}, To: sim.Point{X: fl.box.Max.X, Y: y}, LossDB: lossDB})
	}
}

func (fl *floor) near(x, y, withinM float64) geo.Point {
	return geo.Point{X: x + withinM*(2*fl.rng.Float64()-1), Y: y + withinM*(2*fl.rng.Float64()-1)}
}

// home is a long brick house, two rooms deep, with an AP in every other room.
func home(f *File, fl *floor) {
	const depthM, brickDB = 10, 7
	fl.box.Max = geo.Point{X: f.Site.SpacingM * float64(f.Site.APs), Y: depthM}
	fl.addRooms(f.Site.SpacingM/2, depthM/2, brickDB)
	for i := range f.Site.APs {
		fl.addAP(fl.near(f.Site.SpacingM*(float64(i)+0.25+0.5*float64(i)/max(1, float64(f.Site.APs-1))), []float64{2.5, 7.5}[i%2], 1.5), i, 80)
	}
	fl.addNeighbors(4, 8)
}

func grid(aps int) (columns, rows int) {
	columns = int(math.Ceil(math.Sqrt(float64(aps))))
	return columns, (aps + columns - 1) / columns
}

// office has rooms with light walls, three by two for each AP.
func office(f *File, fl *floor) {
	const plasterDB = 3.5
	columns, rows := grid(f.Site.APs)
	w, h := f.Site.SpacingM, 0.75*f.Site.SpacingM
	fl.box.Max = geo.Point{X: w * float64(columns), Y: h * float64(rows)}
	fl.addRooms(w/3, h/2, plasterDB)
	for i := range f.Site.APs {
		x, y := i%columns, i/columns
		fl.addAP(fl.near(w*(float64(x)+0.5), h*(float64(y)+0.5), w/6), x+5*y, 40)
	}
	fl.addNeighbors(f.Site.APs/2, 4)
	fl.ways, _ = road.Build(mobility.Lattice(fl.box.Grown(-h/4), columns, rows), nil) // with no places it cannot fail
}

// A hall has a foyer of this depth along its west wall, with the door in the middle.
const foyerM = 14

// hall has a third of its APs in the foyer, and the rest over the seats.
func hall(f *File, fl *floor) {
	const concreteDB = 10
	outer := f.Site.APs / 3
	columns, rows := grid(f.Site.APs - outer)
	fl.box.Max = geo.Point{X: foyerM + f.Site.SpacingM*float64(columns), Y: f.Site.SpacingM * float64(rows)}
	fl.Walls = []sim.Wall{{From: sim.Point{X: foyerM}, To: sim.Point{X: foyerM, Y: fl.box.Max.Y}, LossDB: concreteDB}}
	for i := range f.Site.APs - outer {
		fl.addAP(fl.near(foyerM+f.Site.SpacingM*(float64(i%columns)+0.5), f.Site.SpacingM*(float64(i/columns)+0.5), 1), i, 40)
	}
	for i := range outer {
		fl.addAP(fl.near(foyerM/2, fl.box.Max.Y*(float64(i)+0.5)/float64(outer), 1), len(fl.APs), 40)
	}
}

// corridor has 5 GHz APs in a row, and no shadowing, so that the lab can stand in for it.
func corridor(f *File, fl *floor) {
	fl.ShadowDB, fl.box = 0, geo.Box{Min: geo.Point{Y: 2}, Max: geo.Point{X: f.Site.SpacingM * max(1, float64(f.Site.APs-1)), Y: 2}}
	for i := range f.Site.APs {
		ap := fl.AddAP(fmt.Sprintf("ap%02d", i+1), sim.Point{X: f.Site.SpacingM * float64(i)})
		ap.AddRadio(sim.Channel(radio.Band5, []int{36, 44, 149, 157, 165}[i%5], 20), sim.Staff)
	}
	fl.ways, _ = road.Build(&road.Map{Nodes: []geo.Point{fl.box.Min, fl.box.Max}, Ways: []road.Way{{Nodes: []int32{0, 1}}}}, nil)
}

// open has no walls. With traces, it is the area that they cover.
func open(f *File, fl *floor) {
	columns, rows := grid(f.Site.APs)
	fl.box.Max = geo.Point{X: f.Site.SpacingM * float64(columns), Y: f.Site.SpacingM * float64(rows)}
	var visited []geo.Point
	for i, g := range f.Clients {
		for _, p := range f.inputs.traces[i][:min(g.Count, len(f.inputs.traces[i]))] {
			for _, k := range p {
				visited = append(visited, k.At)
			}
		}
	}
	if visited != nil {
		fl.box = geo.Around(visited...).Grown(1)
	}
	size := fl.box.Max.Minus(fl.box.Min)
	for i := range f.Site.APs {
		x, y := i%columns, i/columns
		fl.addAP(geo.Point{X: fl.box.Min.X + size.X*(float64(x)+0.5)/float64(columns), Y: fl.box.Min.Y + size.Y*(float64(y)+0.5)/float64(rows)}, x+5*y, 40)
	}
}

// town spreads its APs over the roads, each as far as can be from those before it.
func town(f *File, fl *floor) {
	fl.ways = f.inputs.roads
	var spots []geo.Point
	for _, s := range fl.ways.Segments {
		spots = append(spots, s.At(s.LengthM()/2))
	}
	fl.box, fl.anywhere = geo.Around(spots...), func(rng *rand.Rand) geo.Point { return spots[rng.IntN(len(spots))] }
	awayM := slices.Repeat([]float64{math.Inf(1)}, len(spots))
	for i, next := 0, fl.rng.IntN(len(spots)); i < f.Site.APs; i, next = i+1, slices.Index(awayM, slices.Max(awayM)) {
		fl.addAP(spots[next], i, 20)
		for k, at := range spots {
			awayM[k] = min(awayM[k], at.Minus(spots[next]).Length())
		}
	}
}
