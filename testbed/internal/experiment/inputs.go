package experiment

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"roost/internal/plan/geodata"
	"roost/internal/plan/road"
	"roost/testbed/internal/mobility"
)

// inputs are the files that an experiment names, read once.
type inputs struct {
	fingerprints *mobility.Fingerprints
	roads        *road.Network
	traces       map[int][]mobility.Path // by group
	// understood says what was made of each, and warns of what may not be meant.
	understood []string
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
		f.inputs.fingerprints, err = mobility.ReadFingerprints(path(f.Site.File), string(f.Site.Building), string(f.Site.Floor))
	case f.Site.Kind == "map":
		var m *road.Map
		if m, _, err = geodata.ReadMap(context.Background(), path(f.Site.File)); err == nil {
			f.inputs.roads, err = road.Build(m, nil)
		}
	}
	if err != nil {
		return fmt.Errorf("site.file: %w", err)
	}
	f.inputs.traces = map[int][]mobility.Path{}
	for i, g := range f.Clients {
		if err := f.loadGroup(i, path(g.File)); err != nil {
			return fmt.Errorf("[[clients]] number %d: %w", i+1, err)
		}
	}
	return nil
}

func (f *File) loadGroup(i int, path string) (err error) {
	switch g := f.Clients[i]; {
	case (g.Mobility == "trace") != (g.File != ""):
		return errors.New("file goes with the mobility trace, which needs it")
	case g.Mobility == "roads" && f.Site.Kind != "map":
		return errors.New("the mobility roads needs a site of the kind map")
	case g.Mobility == "lecture" && f.Site.Kind != "hall":
		return errors.New("the mobility lecture needs a site of the kind hall")
	case g.File != "":
		if f.inputs.traces[i], err = mobility.ReadTrace(path); err == nil && len(f.inputs.traces[i]) < g.Count {
			err = fmt.Errorf("count is %d, and %s has only %d nodes", g.Count, g.File, len(f.inputs.traces[i]))
		}
	}
	return err
}
