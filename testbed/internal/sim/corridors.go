package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"roost/internal/plan/site"
	"roost/radio"
)

// Corridors returns a site in the setting of Dely et al.: 13 APs, and stations that
// walk the corridors and turn at random at each junction. Each starts a download in
// the first 30 s, which lasts from 50 s to the end of two minutes. The paper's floor
// plan is lost, so this one is ours: two long corridors and four across, between
// offices, with the APs on 2.4 GHz channels 1, 6 and 11.
func Corridors(seed uint64, stations int, speedMPS float64) *site.Site {
	const blockW, blockH, blocks, officeM, halfWidthM, wallDB = 32.0, 24.0, 3, 4.0, 1.0, 3.5
	w := NewWorld(seed)
	w.ShadowDB = 3
	for b := range blocks {
		left, right := blockW*float64(b)+halfWidthM, blockW*float64(b+1)-halfWidthM
		for x := left; x <= right; x += (right-left)/math.Floor((right-left)/officeM) - 1e-9 {
			w.Walls = append(w.Walls, Wall{Point{x, halfWidthM}, Point{x, blockH - halfWidthM}, wallDB})
		}
		for i := range 5 {
			y := halfWidthM + float64(i)*(blockH-2*halfWidthM)/4
			w.Walls = append(w.Walls, Wall{Point{left, y}, Point{right, y}, wallDB})
		}
	}
	s := &site.Site{Version: site.Version, Interference: []site.Edge{}}
	for i := range 13 { // in offices, along each long corridor in turn
		at := Point{3 + 7.5*float64(i), []float64{4, blockH - 4}[i%2]}
		r := w.AddAP(fmt.Sprint("ap", i+1), at).AddRadio(Channel(radio.Band2, 1+5*(i%3), 20), Staff)
		described := site.Radio{ID: r.ap.Name, WiredMbps: 100}
		described.Run(r.Channel)
		s.Radios = append(s.Radios, described)
	}
	for _, to := range w.radios {
		for _, from := range w.radios {
			if from != to && to.hears(from) >= primaryCCADBm {
				s.Interference = append(s.Interference, site.Edge{From: from.ap.Name, To: to.ap.Name, Cost: 1})
			}
		}
	}
	turn := func(from Point, rng *rand.Rand) ([]Point, time.Duration) {
		ways := []Point{{from.X, blockH - from.Y}, {from.X - blockW, from.Y}, {from.X + blockW, from.Y}}
		ways = slices.DeleteFunc(ways, func(p Point) bool { return p.X < 0 || p.X > blocks*blockW })
		return []Point{ways[rng.IntN(len(ways))]}, 0
	}
	for i := range stations {
		c := w.AddClient(Client{Roam: turn, SpeedMPS: 1})
		c.At = Point{blockW * float64(c.rng.IntN(blocks+1)), blockH * float64(c.rng.IntN(2))}
		for range 100 + c.rng.IntN(100) { // to a random place
			c.walk()
		}
		c.SpeedMPS = speedMPS
		out := site.Client{ID: fmt.Sprint("s", i+1), StartS: c.rng.IntN(30)}
		for range 50 + c.rng.IntN(120-50-out.StartS+1) {
			heard := map[string]float64{}
			for _, r := range w.radios {
				if dBm := c.hears(r); dBm >= floorDBm {
					heard[r.ap.Name] = math.Round(dBm)
				}
			}
			out.Track = append(out.Track, heard)
			c.walk()
		}
		s.Clients = append(s.Clients, out)
	}
	return s
}
