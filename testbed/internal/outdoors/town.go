// Package outdoors simulates stations among the APs and cells of a town, in virtual time.
package outdoors

import (
	"fmt"
	"math"
	"math/rand/v2"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/mobility"
)

// Channels are the 20 that simulated APs and stations have.
var Channels = []int{1, 6, 11, 36, 40, 44, 48, 52, 56, 60, 64, 100, 104, 108, 112, 149, 153, 157, 161, 165}

func channel(number int) radio.Channel {
	band := radio.Band5
	if number <= 14 {
		band = radio.Band2
	}
	on, _ := radio.NewChannel(band, number, 20) // all of Channels are legal
	return on
}

// Grid returns a map of two-way streets with square blocks, on the equator.
func Grid(blocks int, blockM float64) *road.Map {
	return mobility.Lattice(geo.Box{Max: geo.Point{X: float64(blocks) * blockM, Y: float64(blocks) * blockM}}, blocks, blocks)
}

// AP returns the n-th AP of a simulation.
func AP(n int, at geo.LatLon, radiusM float64, channelNumber int, subnet string) road.Place {
	return road.Place{ID: fmt.Sprint("ap", n), Address: radio.MAC{2, 0, 0, byte(n >> 16), byte(n >> 8), byte(n)}, At: at, RadiusM: radiusM, Channel: channel(channelNumber), Subnet: subnet}
}

// Cell returns the n-th cell.
func Cell(n int, at geo.LatLon, radiusM float64) road.Place {
	return road.Place{ID: fmt.Sprint("cell", n), Cell: true, Address: mqtt.CellAddress(uint64(n + 1)), At: at, RadiusM: radiusM}
}

// Deploy strews APs over a map as the thesis's section 5.3.2 does: each reaches 80 m, one block in
// twelve has none, four in five share their block's subnet, and cells of 500 m cover everything.
func Deploy(m *road.Map, aps int, seed uint64) (places []road.Place) {
	const radiusM, blockM, cleanShare, sharing, cellM = 80, 100, 0.08, 0.8, 500
	rng, box := rand.New(rand.NewPCG(seed, 1)), geo.Around(m.Nodes...)
	size := box.Max.Minus(box.Min)
	for len(places) < aps {
		at := geo.Point{X: rng.Float64() * size.X, Y: rng.Float64() * size.Y}
		x, y := uint64(at.X/blockM), uint64(at.Y/blockM)
		// Clean blocks come in fours, since one alone is covered from its neighbors.
		if rand.New(rand.NewPCG(seed, (x/2)<<32|y/2)).Float64() < cleanShare && min(size.X, size.Y) > 2*blockM {
			continue
		}
		subnet := fmt.Sprintf("block %d %d", x, y)
		if rng.Float64() > sharing {
			subnet = fmt.Sprint("own ", len(places))
		}
		where := m.Plane.LatLon(geo.Point{X: box.Min.X + at.X, Y: box.Min.Y + at.Y})
		places = append(places, AP(len(places), where, radiusM, Channels[rng.IntN(len(Channels))], subnet))
	}
	for i := 0.0; i <= math.Ceil(size.X/cellM); i++ { // the corners and the middle of each square kilometre
		for j := math.Mod(i, 2); j <= math.Ceil(size.Y/cellM); j += 2 {
			places = append(places, Cell(len(places)-aps, m.Plane.LatLon(geo.Point{X: box.Min.X + i*cellM, Y: box.Min.Y + j*cellM}), cellM+1))
		}
	}
	return places
}

// A Drive is a vehicle that turns at random.
type Drive struct {
	road.Position
	SpeedMPS float64
	net      *road.Network
	rng      *rand.Rand
}

// NewDrive starts somewhere on the roads.
func NewDrive(n *road.Network, speedMPS float64, rng *rand.Rand) *Drive {
	d := &Drive{SpeedMPS: speedMPS, net: n, rng: rng}
	d.Segment = rng.IntN(len(n.Segments))
	d.AtM = rng.Float64() * n.Segments[d.Segment].LengthM()
	return d
}

// Advance moves on, and starts anew where a one-way street leaves the map.
func (d *Drive) Advance(seconds float64) Motion {
	d.AtM += d.SpeedMPS * seconds
	s := &d.net.Segments[d.Segment]
	for turns := 0; d.AtM > s.LengthM(); s, turns = &d.net.Segments[d.Segment], turns+1 {
		const maxTurns = 100 // on a loop with no length
		if d.AtM -= s.LengthM(); len(s.Next) == 0 || turns > maxTurns {
			d.Segment, d.AtM = d.rng.IntN(len(d.net.Segments)), 0
		} else {
			d.Segment = s.Next[d.rng.IntN(len(s.Next))]
		}
	}
	return Motion{s.At(d.AtM), d.SpeedMPS, s.AzimuthDeg(d.AtM)}
}

// A Motion is where something is, and how it moves.
type Motion struct {
	At                   geo.Point
	SpeedMPS, HeadingDeg float64
}
