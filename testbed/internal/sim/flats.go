package sim

import (
	"fmt"
	"math"
	"math/rand/v2"

	"roost/radio"
)

// A flat is a square of flatM, and a storey storeyM high. Each storey is drawn storeyY further along Y.
const flatM, storeyM, storeyY = 10.0, 3.0, 1000.0

// Flats is a block in which each flat has a dual-band AP and a network of its own, after the residential scenario of
// IEEE 802.11ax (document 11-14/0980). Every fourth flat's AP is someone else's. Nobody can roam to another flat.
func Flats(seed uint64) *World {
	const storeys, rows, columns, clientsEach = 3, 2, 3, 4
	w, rng := NewWorld(seed), rand.New(rand.NewPCG(seed, 1<<33))
	w.Measured = w.flatSignal
	kinds := []Kind{IPhone, Sticky, Galaxy, Gadget, Intel, Mac, Deaf}
	for i := range storeys * rows * columns {
		corner := Point{flatM * float64(i%columns), flatM*float64(i/columns%rows) + storeyY*float64(i/(rows*columns))}
		inside := func() Point { return Point{corner.X + flatM*rng.Float64(), corner.Y + flatM*rng.Float64()} }
		ap := w.AddAP(fmt.Sprintf("flat%02d", i+1), inside())
		network := radio.Network{SSID: radio.SSID(ap.Name), Security: radio.Personal}
		if ap.Outside = i%4 == 3; ap.Outside {
			ap.AddRadio(Channel(radio.Band2, []int{1, 6, 11}[rng.IntN(3)], 20), network).Offered = 0.5 * rng.Float64()
			ap.AddRadio(Channel(radio.Band5, []int{36, 149}[rng.IntN(2)], 80), network).Offered = 0.6 * rng.Float64()
			continue
		}
		ap.AddRadio(Channel(radio.Band2, 1, 20), network)
		ap.AddRadio(Channel(radio.Band5, 36, 80), network)
		for range clientsEach {
			c := Client{Kind: kinds[len(w.Clients)%len(kinds)], Network: network, At: inside(), DemandMbps: 4 * rng.ExpFloat64()}
			if c.Manner == Legacy {
				c.DemandMbps = 0.05
			}
			w.AddClient(c)
		}
	}
	return w
}

// flatSignal has that scenario's path loss on 5 GHz: 5 dB for each wall between flats, a loss for floors, and 5 dB of shadowing.
func (w *World) flatSignal(ap int, at Point) float64 {
	const lossAt1mDB, breakM, wallDB, shadowDB = 46.7, 5, 5, 5
	from := w.APs[ap].At
	floors := math.Abs(math.Floor(from.Y/storeyY) - math.Floor(at.Y/storeyY))
	a, b := Point{from.X, math.Mod(from.Y, storeyY)}, Point{at.X, math.Mod(at.Y, storeyY)}
	walls := math.Abs(math.Floor(a.X/flatM)-math.Floor(b.X/flatM)) + math.Abs(math.Floor(a.Y/flatM)-math.Floor(b.Y/flatM))
	d := max(1, math.Hypot(a.distance(b), storeyM*floors))
	loss := lossAt1mDB + 20*math.Log10(min(d, breakM)) + 35*math.Log10(max(1, d/breakM)) + wallDB*walls
	loss += 18.3 * math.Pow(floors, (floors+2)/(floors+1)-0.46)
	return apDBm - loss + shadowDB*w.shadow(ap, at)
}

// House is a detached home with three APs far apart, a dozen devices, and no neighbor in range.
func House(seed uint64) *World {
	b := Building{Columns: 3, APs: 3, Clients: 12}
	return b.Build(seed)
}
