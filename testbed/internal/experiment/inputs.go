package experiment

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"roost/internal/common/datafile"
	"roost/internal/common/geo"
	"roost/internal/plan/geodata"
	"roost/internal/plan/road"
	"roost/testbed/internal/mobility"
)

// inputs are the files that an experiment names, read once.
type inputs struct {
	fingerprints *mobility.Fingerprints
	roads        *road.Network
	traces       map[int][]mobility.Path   // by group
	stays        map[int][][]mobility.Span // by group and client
	// plane, unless nil, turns degrees into the site's metres, counted from origin.
	plane  *geo.Plane
	origin geo.Point
	// understood says what was made of each, and warns of what may not be meant.
	understood []string
}

func (in *inputs) say(file string, notes ...string) {
	in.understood = append(in.understood, datafile.From(file, notes...)...)
}

func (f *File) load(dir string) (err error) {
	path := func(name string) string {
		if filepath.IsAbs(name) {
			return name
		}
		return filepath.Join(dir, name)
	}
	switch needs := f.Site.Kind == "fingerprints" || f.Site.Kind == "map"; {
	case needs != (f.Site.File != ""):
		return errors.New("site.file goes with the kinds fingerprints and map, which need it")
	case f.Site.Kind == "fingerprints":
		err = f.loadSurvey(path(f.Site.File))
	case f.Site.Kind == "map":
		err = f.loadMap(path(f.Site.File))
	}
	if err != nil {
		return fmt.Errorf("site.file: %w", err)
	}
	var traces []*groupTrace
	for i, g := range f.Clients {
		err := f.checkGroup(g)
		if err == nil && g.File != "" {
			var t *groupTrace
			t, err = f.readTrace(i, path(g.File))
			traces = append(traces, t)
		}
		if err != nil {
			return fmt.Errorf("[[clients]] number %d: %w", i+1, err)
		}
	}
	return f.fitTraces(traces)
}

func (f *File) loadMap(path string) error {
	m, notes, err := geodata.ReadMap(context.Background(), path)
	if err != nil {
		return err
	}
	f.inputs.say(f.Site.File, notes...)
	f.inputs.plane = &m.Plane
	f.inputs.roads, err = road.Build(m, nil)
	return err
}

func (f *File) checkGroup(g Group) error {
	switch {
	case (g.Mobility == "trace") != (g.File != ""):
		return errors.New("file goes with the mobility trace, which needs it")
	case g.Mobility == "roads" && f.Site.Kind != "map":
		return errors.New("the mobility roads needs a site of the kind map")
	case g.Mobility == "lecture" && f.Site.Kind != "hall":
		return errors.New("the mobility lecture needs a site of the kind hall")
	}
	return nil
}
