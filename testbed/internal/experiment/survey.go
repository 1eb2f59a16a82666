package experiment

import (
	"math/rand/v2"
	"strings"

	"roost/internal/common/geo"
	"roost/testbed/internal/sim"
)

// A Label is the name or the number of a building or a floor. It is empty if none is given.
type Label string

// UnmarshalText takes a TOML string or number.
func (l *Label) UnmarshalText(text []byte) error {
	*l = Label(strings.TrimSpace(string(text)))
	return nil
}

// surveyed takes its signals from fingerprints, which are taken to be from 2.4 GHz.
func surveyed(f *File, fl *floor) {
	const to5GHzDB = -6.6
	prints := f.inputs.fingerprints
	aps := prints.Best(f.Site.APs)
	for i, ap := range aps {
		fl.addAP(prints.Loudest(ap), i, 40)
	}
	fl.box, fl.anywhere = geo.Around(prints.Spots...), func(rng *rand.Rand) geo.Point { return prints.Spots[rng.IntN(len(prints.Spots))] }
	last, blend := prints.Spots[0], prints.Near(prints.Spots[0])
	fl.Measured = func(ap int, at sim.Point) float64 {
		if geo.Point(at) != last {
			last, blend = geo.Point(at), prints.Near(geo.Point(at))
		}
		return prints.Signal(aps[ap], blend) + to5GHzDB
	}
}
