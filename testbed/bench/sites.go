package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"roost/internal/plan/site"
	"roost/radio"
)

// site reads a site from the folder. With no folder it generates a campus, and gives nil for any other.
func (b *bench) site(name string) *site.Site {
	if b.sites != "" {
		s, _, err := site.Read(filepath.Join(b.sites, name+".json"))
		check(err)
		return s
	}
	var aps int
	if _, err := fmt.Sscanf(name, "campus-%d", &aps); err != nil {
		note(name + " is not measured: it needs SITES")
		return nil
	}
	return campus(aps)
}

// campus puts APs in a grid, with outside APs and clients among them, under the
// path loss of the thesis's section 5.2.4.
func campus(aps int) *site.Site {
	const spacingM, powerDBm = 25, 18
	rng := rand.New(rand.NewPCG(1, 0))
	columns := int(math.Ceil(math.Sqrt(float64(aps))))
	anywhere := func() complex128 {
		return spacingM * complex(float64(columns)*rng.Float64(), float64(aps)/float64(columns)*rng.Float64())
	}
	signal := func(d complex128) float64 {
		return math.Round(powerDBm - 54.03 - 35*math.Log10(max(1, math.Hypot(real(d), imag(d))/5)) - 8 + 3*rng.NormFloat64())
	}
	channels := []int{36, 40, 44, 48, 52, 56, 60, 64, 100, 104, 108, 112, 116, 120, 124, 128, 132, 136, 140, 144, 149, 153, 157, 161}
	s := &site.Site{Version: site.Version}
	var places []complex128
	for i := range aps + aps/5 {
		r := site.Radio{ID: fmt.Sprint("ap", i), Band: radio.Band5, Channel: channels[rng.IntN(len(channels))], WidthMHz: 20}
		at := spacingM * complex(float64(i%columns)+0.5, float64(i/columns)+0.5)
		if i < aps {
			r.Channels, r.MaxWidthMHz = channels, 40<<rng.IntN(3)
		} else {
			r.Managed, r.WidthMHz, at = new(false), 20<<rng.IntN(3), anywhere()
		}
		s.Radios, places = append(s.Radios, r), append(places, at)
	}
	for i := range aps * 14 / 3 {
		down, at := 2*rng.Float64(), anywhere()
		c := site.Client{ID: fmt.Sprint("u", i), RSSIDBm: map[string]float64{}, DownMbps: down, UpMbps: down / 6}
		for r, place := range places {
			if dBm := signal(at - place); dBm >= site.HeardDBm {
				c.RSSIDBm[s.Radios[r].ID] = dBm
			}
		}
		s.Clients = append(s.Clients, c)
	}
	for to, sources := range s.Sources() {
		for _, src := range sources {
			e := site.Edge{From: s.Radios[src.Radio].ID, To: s.Radios[to].ID, Cost: src.Cost}
			if signal(places[src.Radio]-places[to]) >= site.HeardDBm {
				e.Cost = 1
			}
			s.Interference = append(s.Interference, e)
		}
	}
	return s
}

// corner returns the first n managed radios of a site, and all its outside ones.
func corner(s *site.Site, n int) *site.Site {
	part := &site.Site{Version: site.Version}
	for _, r := range s.Radios {
		if !r.IsManaged() || len(part.Radios) < n {
			part.Radios = append(part.Radios, r)
		}
	}
	index := part.Index()
	missing := func(id string) bool { _, ok := index[id]; return !ok }
	part.Interference = slices.DeleteFunc(slices.Clone(s.Interference), func(e site.Edge) bool { return missing(e.From) || missing(e.To) })
	return part
}
