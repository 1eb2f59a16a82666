package sim

import (
	"slices"
	"sort"

	"roost/radio"
)

// AddRadioAsFound is AddRadio for a radio of a real site, whose country and hardware allow the channel that it is on.
func (ap *AP) AddRadioAsFound(on radio.Channel, networks ...radio.Network) *Radio {
	r := ap.AddRadio(on, networks...)
	r.MaxWidthMHz = max(r.MaxWidthMHz, on.WidthMHz)
	for _, number := range on.Span() {
		i, listed := slices.BinarySearchFunc(r.Allowed, number, func(al radio.Allowed, number int) int { return al.Number - number })
		if !listed {
			r.Allowed = slices.Insert(r.Allowed, i, radio.Allowed{Number: number})
		}
		r.Allowed[i].MaxWidthMHz = max(r.Allowed[i].MaxWidthMHz, on.WidthMHz)
	}
	return r
}

// On5GHz turns a signal in a band into the same AP's on 5 GHz.
func On5GHz(dBm float64, band radio.Band) float64 { return dBm - bandDB(band) }

var openAir World

// SignalAt is an AP's mean signal on 5 GHz at a distance, with no walls.
func SignalAt(distanceM float64) float64 { return openAir.signal(&AP{}, Point{X: distanceM}) }

// DistanceOf is the inverse of SignalAt, to a decimetre, from 1 m to 400 m.
func DistanceOf(dBm float64) float64 {
	metres := func(i int) float64 { return 1 + float64(i)/10 }
	return metres(sort.Search(3990, func(i int) bool { return SignalAt(metres(i)) <= dBm }))
}
