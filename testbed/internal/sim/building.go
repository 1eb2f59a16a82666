package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"roost/radio"
)

// The networks of a Building.
var (
	Staff  = radio.Network{SSID: "staff", Security: radio.Personal}
	Things = radio.Network{SSID: "things", Security: radio.Personal}
)

// Channel returns a standard block, and panics if there is none.
func Channel(band radio.Band, primary, widthMHz int) radio.Channel {
	c, err := radio.NewChannel(band, primary, widthMHz)
	if err != nil {
		panic(err)
	}
	return c
}

// A Building is one floor of rooms, with dual-band APs in a grid, all on the
// channels of a fresh OpenWrt, and other people's APs along its outer walls.
type Building struct {
	Columns, APs int
	Clients      int
	// Walkers is the share of the phones and laptops that are carried about.
	Walkers float64
	Outside int
}

// Office is the demo's building.
var Office = OfficeOf(12)

// OfficeOf returns one of another size.
func OfficeOf(aps int) Building {
	return Building{Columns: int(math.Ceil(math.Sqrt(float64(aps)))), APs: aps, Clients: 5 * aps, Walkers: 0.5, Outside: int(math.Sqrt(float64(3 * aps)))}
}

// Each AP serves a cell of three by two rooms.
const roomW, roomH, cellW, cellH = 8.0, 9.0, 3 * roomW, 2 * roomH

// Build makes the building's world.
func (b Building) Build(seed uint64) *World {
	w := NewWorld(seed)
	w.ShadowDB = 3
	rng := rand.New(rand.NewPCG(seed, 1<<32))
	width, height := cellW*float64(b.Columns), cellH*float64((b.APs+b.Columns-1)/b.Columns)
	const wallDB = 3.5
	for x := 0.0; x <= width; x += roomW {
		w.Walls = append(w.Walls, Wall{Point{x, 0}, Point{x, height}, wallDB})
	}
	for y := 0.0; y <= height; y += roomH {
		w.Walls = append(w.Walls, Wall{Point{0, y}, Point{width, y}, wallDB})
	}
	for i := range b.APs {
		at := Point{cellW*(float64(i%b.Columns)+0.5) + 8*(rng.Float64()-0.5), cellH*(float64(i/b.Columns)+0.5) + 8*(rng.Float64()-0.5)}
		ap := w.AddAP(fmt.Sprintf("ap%02d", i+1), at)
		ap.AddRadio(Channel(radio.Band2, 1, 20), Staff, Things)
		if i%4 == 3 { // a TL-WDR4300
			ap.AddRadio(Channel(radio.Band5, 36, 40), Staff).MaxWidthMHz = 40
		} else {
			ap.AddRadio(Channel(radio.Band5, 36, 80), Staff)
		}
	}
	for i := range b.Outside {
		ap := w.AddAP(fmt.Sprint("outside", i+1), Point{width * rng.Float64(), []float64{-4, height + 4}[i%2]})
		ap.Outside = true
		network := radio.Network{SSID: radio.SSID(ap.Name), Security: radio.Personal}
		ap.AddRadio(Channel(radio.Band2, []int{1, 3, 6, 9, 11}[rng.IntN(5)], 20), network).Offered = 0.5 * rng.Float64()
		ap.AddRadio(Channel(radio.Band5, []int{36, 44, 149, 157}[rng.IntN(4)], 20<<rng.IntN(3)), network).Offered = 0.6 * rng.Float64()
	}
	anywhere := func(rng *rand.Rand) Point { return Point{width * rng.Float64(), height * rng.Float64()} }
	kinds := []Kind{Sticky, IPhone, Sticky, Intel, Sticky, Gadget, IPhone, Sticky, Deaf, Sticky}
	for i := range b.Clients {
		c := Client{Kind: kinds[i%len(kinds)], Network: Staff, At: anywhere(rng), DemandMbps: 4 * rng.ExpFloat64(), SpeedMPS: 0.8 + 0.6*rng.Float64()}
		if c.Manner == Legacy {
			c.Network, c.DemandMbps = Things, 0.05
		} else if rng.Float64() < b.Walkers {
			c.Roam = func(from Point, rng *rand.Rand) ([]Point, time.Duration) {
				to := anywhere(rng)
				return []Point{{to.X, from.Y}, to}, time.Duration(30+rng.IntN(300)) * time.Second
			}
		}
		w.AddClient(c)
	}
	return w
}
