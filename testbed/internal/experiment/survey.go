package experiment

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"roost/internal/common/datafile"
	"roost/internal/common/geo"
	"roost/testbed/internal/mobility"
	"roost/testbed/internal/sim"
)

// A Label is the name or the number of a building or a floor. It is empty if none is given.
type Label string

// UnmarshalText takes a TOML string or number.
func (l *Label) UnmarshalText(text []byte) error {
	*l = Label(strings.TrimSpace(string(text)))
	return nil
}

func (f *File) loadSurvey(path string) error {
	prints, err := mobility.ReadFingerprints(path, string(f.Site.Building), string(f.Site.Floor))
	if err != nil {
		return err
	}
	f.inputs.fingerprints, f.inputs.plane = prints, prints.Plane
	f.inputs.say(f.Site.File, prints.Notes...)
	var names []string
	for _, ap := range prints.Best(f.Site.APs) {
		names = append(names, prints.APs[ap])
	}
	f.inputs.say(f.Site.File, "the site's APs are, in order, "+datafile.List(names))
	if len(names) < f.Site.APs {
		f.inputs.say(f.Site.File, fmt.Sprintf("warning: site.aps is %d, and the site has only the %s that the scans hear", f.Site.APs, datafile.Count(len(names), "AP")))
	}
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
