package experiment

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"roost/internal/common/datafile"
	"roost/internal/common/geo"
	"roost/testbed/internal/mobility"
)

const (
	// nearM is how far a client may stray from a site before that is worth a warning.
	nearM = 30
	// reachM is about as far as an AP serves in the open.
	reachM = 150
)

// A groupTrace is a group's trace, which is being fitted to the experiment's clock and site.
type groupTrace struct {
	*mobility.Trace
	group int
	notes []string
}

func (t *groupTrace) say(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

// readTrace keeps the first nodes of a file, one for each client.
func (f *File) readTrace(group int, path string) (*groupTrace, error) {
	trace, err := mobility.ReadTrace(path)
	if err != nil {
		return nil, err
	}
	g, nodes := f.Clients[group], datafile.Count(len(trace.Nodes), "node")
	if len(trace.Nodes) < g.Count {
		return nil, fmt.Errorf("count is %d, and %s has only %s", g.Count, g.File, nodes)
	}
	if len(trace.Nodes) > g.Count {
		nodes = fmt.Sprintf("the first %d of %s", g.Count, nodes)
	}
	trace.Nodes = slices.Clone(trace.Nodes[:g.Count])
	trace.Format += ", " + nodes
	return &groupTrace{Trace: trace, group: group}, nil
}

// fitTraces gives the groups their paths and stays, and says what it made of each file.
func (f *File) fitTraces(traces []*groupTrace) error {
	f.inputs.traces, f.inputs.stays = map[int][]mobility.Path{}, map[int][][]mobility.Span{}
	if traces == nil {
		return nil
	}
	site := f.floor(f.Seeds[0]).box
	f.setClocks(traces)
	for _, t := range traces {
		summary := f.toMetres(t, site)
		err := f.checkTimes(t)
		if err == nil {
			err = f.checkPlaces(t, site)
		}
		name := f.Clients[t.group].File
		if err != nil {
			return fmt.Errorf("[[clients]] number %d: %s: %s; %w", t.group+1, name, summary, err)
		}
		f.inputs.say(name, slices.Concat([]string{summary}, t.Notes, t.notes)...)
		for _, n := range t.Nodes {
			f.inputs.traces[t.group], f.inputs.stays[t.group] = append(f.inputs.traces[t.group], n.Path), append(f.inputs.stays[t.group], n.Stays)
		}
	}
	return nil
}

// setClocks brings forward the traces that would start after the run. Those that start within a run's length of each other stay in step.
func (f *File) setClocks(traces []*groupTrace) {
	runS := float64(f.WarmupS + f.DurationS)
	starts := make([]float64, len(traces))
	for i, t := range traces {
		starts[i] = t.Span().FromS
	}
	for i, t := range traces {
		if starts[i] < runS {
			continue
		}
		zeroS := starts[i]
		for _, other := range starts {
			if other >= runS && other > starts[i]-runS {
				zeroS = min(zeroS, other)
			}
		}
		t.StartAt(zeroS)
		t.say("its clock starts after the run would end, so its second %.12g is the run's second 0", zeroS)
	}
}

// toMetres projects a trace that is in degrees, and describes it. If the site has no place on earth, the first such trace is centred on it.
func (f *File) toMetres(t *groupTrace, site geo.Box) (summary string) {
	unit := "metres"
	if t.Degrees {
		middle := geo.Degrees(t.Box().Middle())
		unit = fmt.Sprintf("degrees, around %.4f,%.4f", middle.Lat, middle.Lon)
		if f.inputs.plane == nil {
			f.inputs.plane = new(geo.PlaneAt(middle))
			f.inputs.origin = site.Middle()
			t.say("the site has no latitude and longitude, so the trace is centred on it")
		}
		t.Move(func(p geo.Point) geo.Point {
			p = f.inputs.plane.Point(geo.Degrees(p))
			return geo.Point{X: p.X + f.inputs.origin.X, Y: p.Y + f.inputs.origin.Y}
		})
	}
	span := t.Span()
	return fmt.Sprintf("%s, from %.0f to %.0f s, over %s (read as %s), at a mean of %.2f m/s", t.Format, span.FromS, span.ToS, datafile.Extent(t.Box()), unit, t.SpeedMPS())
}

// checkTimes holds a trace against the time that is measured.
func (f *File) checkTimes(t *groupTrace) error {
	measured, span := mobility.Span{FromS: float64(f.WarmupS), ToS: float64(f.WarmupS + f.DurationS)}, t.Span()
	var presentS float64
	var absent, moving int
	for _, n := range t.Nodes {
		for i, stay := range n.Stays {
			n.Stays[i].ToS = max(stay.ToS, stay.FromS+1) // one point counts for a second
		}
		presentS += n.PresentS(measured)
		if n.PresentS(measured) == 0 {
			absent++
		} else if n.Moves(measured) {
			moving++
		}
	}
	endsInWarmup := f.WarmupS > 0 && span.ToS <= measured.FromS
	switch hasMoves := t.SpeedMPS() > 0; {
	case presentS == 0 && endsInWarmup:
		return fmt.Errorf("it ends inside the warm-up of %d s, so nobody is there to measure; lower warmup_s", f.WarmupS)
	case presentS == 0:
		return fmt.Errorf("nobody is there from %.0f to %.0f s, which is measured; change warmup_s or duration_s", measured.FromS, measured.ToS)
	case hasMoves && endsInWarmup:
		t.say("warning: it ends inside the warm-up of %d s, so its clients stand still while they are measured; lower warmup_s", f.WarmupS)
	case moving == 0:
		t.say("warning: nobody moves from %.0f to %.0f s, which is measured", measured.FromS, measured.ToS)
	case min(span.ToS, measured.ToS)-max(span.FromS, measured.FromS) < 0.9*float64(f.DurationS):
		t.say("warning: it covers only part of the time that is measured, which runs from the warm-up's end at %.0f s to %.0f s", measured.FromS, measured.ToS)
	}
	if absent > 0 {
		t.say("warning: %d of its nodes are absent for all of the time that is measured", absent)
	}
	if share := presentS / float64(f.DurationS*len(t.Nodes)); share < 0.995 {
		t.say("its nodes are there for %.1f%% of the time that is measured; an absent client has no link and no traffic", 100*share)
	}
	return nil
}

// checkPlaces holds a trace against the site. One that misses a made-up site is moved onto it.
func (f *File) checkPlaces(t *groupTrace, site geo.Box) error {
	const crawlMPS = 0.01
	if speed := t.SpeedMPS(); speed > mobility.FastestMPS || speed > 0 && speed < crawlMPS {
		t.say("warning: that speed is unlikely; are its times in seconds, and its places in metres or degrees?")
	}
	if f.Site.Kind == "open" { // it is as large as the traces
		if apartM := t.Box().Max.Minus(t.Box().Min).Length() / math.Sqrt(2*float64(f.Site.APs)); apartM > 2*reachM {
			t.say("warning: the APs are about %.0f m apart, so clients are often outside their range; raise site.aps", apartM)
		}
		return nil
	}
	if f.Site.Kind == "map" && !t.Degrees {
		t.say("warning: its metres count from the middle of the map; to keep to the roads, write degrees, as sumo --fcd-output.geo does")
	}
	if !t.Box().Meets(site.Grown(nearM)) {
		where := fmt.Sprintf("it lies %.0f m from the middle of the site, and wholly outside its %s", t.Box().Middle().Minus(site.Middle()).Length(), datafile.Extent(site))
		if f.Site.File != "" || f.Site.Kind == "custom" || t.Degrees {
			return errors.New(where + "; do both have the same origin, and x and y in the same order?")
		}
		offset := t.Box().Middle().Minus(site.Middle())
		t.Move(func(p geo.Point) geo.Point { return p.Minus(offset) })
		t.say(`warning: %s, so it is centred on the site; site.kind = "open" puts APs where a trace is`, where)
	}
	if share := shareOutside(t.Trace, site.Grown(nearM)); share > 0 {
		t.say("warning: %.0f%% of its points are more than %d m outside the site's %s", math.Ceil(100*share), nearM, datafile.Extent(site))
	}
	return nil
}

func shareOutside(t *mobility.Trace, b geo.Box) float64 {
	var outside, all float64
	for _, n := range t.Nodes {
		for _, k := range n.Path {
			all++
			if !b.Meets(geo.Around(k.At)) {
				outside++
			}
		}
	}
	return outside / all
}
