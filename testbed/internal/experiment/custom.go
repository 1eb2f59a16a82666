package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"roost/internal/common/geo"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

// An AP is one of a custom site.
type AP struct {
	Name string    `toml:"name"`
	AtM  []float64 `toml:"at_m"`
	// Managed is true if it is nil.
	Managed *bool   `toml:"managed"`
	Radios  []Radio `toml:"radios"`
}

// A Radio is one of an AP's.
type Radio struct {
	Band     Band `toml:"band"`
	Channel  int  `toml:"channel"`
	WidthMHz int  `toml:"width_mhz"`
	// Airtime is what someone else's radio sends.
	Airtime *float64 `toml:"airtime"`
}

// A Band may be written as 5, "5" or "5 GHz".
type Band struct{ name radio.Band }

// UnmarshalText leaves it to the channel to check the band.
func (b *Band) UnmarshalText(text []byte) error {
	name := strings.TrimSpace(strings.TrimSuffix(strings.ToLower(strings.TrimSpace(string(text))), "ghz"))
	b.name = radio.Band(strings.TrimSuffix(name, ".0"))
	return nil
}

// A Wall is a straight one.
type Wall struct {
	FromM  []float64 `toml:"from_m"`
	ToM    []float64 `toml:"to_m"`
	LossDB *float64  `toml:"loss_db"`
}

const (
	maxWalls, maxRadiosInAP = 2000, 8
	// maxSideM bounds a site's extent, and minSideM is the least room in which clients move.
	maxSideM, minSideM = 10_000, 5
	// Where they are not given, a wall is of plaster, and someone else's radio is seldom busy.
	usualLossDB, usualAirtime = 3.5, 0.1
)

// A plan is a site of the user's own, ready to build.
type plan struct {
	aps   []plannedAP
	walls []sim.Wall
	box   geo.Box
	// heard is nil unless the site is from a snapshot.
	heard *heard
}

type plannedAP struct {
	name    string
	at      geo.Point
	outside bool
	// radios is nil for those that addAP gives.
	radios []plannedRadio
}

type plannedRadio struct {
	name    string
	on      radio.Channel
	airtime float64
}

// planned builds the kinds custom and snapshot.
func planned(f *File, fl *floor) {
	fl.box, fl.Walls = f.plan.box, f.plan.walls
	for i, p := range f.plan.aps {
		if p.radios == nil {
			fl.addAP(p.at, i, 40)
			fl.APs[i].Name = p.name
			continue
		}
		ap, network := fl.AddAP(p.name, sim.Point(p.at)), sim.Staff
		if ap.Outside = p.outside; p.outside {
			network = radio.Network{SSID: radio.SSID(p.name), Security: radio.Personal}
		}
		for _, r := range p.radios {
			fitted := ap.AddRadioAsFound(r.on, network)
			fitted.Name, fitted.Offered = cmp.Or(r.name, fitted.Name), r.airtime
		}
	}
	if h := f.plan.heard; h != nil {
		h.spread(fl)
	}
}

func (p *plan) managed() (n int) {
	for _, ap := range p.aps {
		if !ap.outside {
			n++
		}
	}
	return n
}

// readPlan reads a site of the user's own, if the file has one.
func (f *File) readPlan() (err error) {
	switch s := f.Site; {
	case (s.Kind == "custom") != (len(s.AP) > 0), s.Kind != "custom" && (s.Wall != nil || s.AreaM != nil):
		return errors.New("[[site.ap]], [[site.wall]] and site.area_m go with the kind custom, which needs [[site.ap]]")
	case (s.Kind == "snapshot") != (s.Snapshot != ""):
		return errors.New("site.snapshot goes with the kind snapshot, which needs it")
	case s.Kind != "custom" && s.Kind != "snapshot":
		return nil
	case s.APs != 0 || s.SpacingM != 0:
		return fmt.Errorf("a site of the kind %s has its own APs, and takes no site.aps or site.spacing_m", s.Kind)
	case s.Kind == "custom":
		f.plan, f.planNotes, err = s.custom()
	default:
		if f.plan, f.planNotes, err = readSnapshot(f.path(s.Snapshot), s.Snapshot); err != nil {
			err = fmt.Errorf("site.snapshot: %w", err)
		}
	}
	if err == nil {
		f.Site.APs = f.plan.managed()
	}
	return err
}

func position(key string, xy []float64) (geo.Point, error) {
	const farthestM = 1e7 // UTM fits
	if len(xy) != 2 {
		return geo.Point{}, fmt.Errorf("%s must be [x, y], in metres", key)
	}
	return geo.Point{X: xy[0], Y: xy[1]}, cmp.Or(within(key, xy[0], -farthestM, farthestM), within(key, xy[1], -farthestM, farthestM))
}

func (s Site) custom() (p *plan, notes []string, err error) {
	if err := cmp.Or(within("the number of [[site.ap]]", len(s.AP), 1, maxAPs), within("the number of [[site.wall]]", len(s.Wall), 0, maxWalls)); err != nil {
		return nil, nil, err
	}
	p = &plan{}
	var ours, corners []geo.Point
	for i, written := range s.AP {
		ap, err := written.plan(i)
		if err == nil && slices.ContainsFunc(p.aps, func(o plannedAP) bool { return o.name == ap.name }) {
			err = fmt.Errorf("another AP has the name %s", ap.name)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("[[site.ap]] number %d: %w", i+1, err)
		}
		if p.aps = append(p.aps, ap); !ap.outside {
			ours = append(ours, ap.at)
		}
	}
	if ours == nil {
		return nil, nil, errors.New("no [[site.ap]] is managed")
	}
	for i, written := range s.Wall {
		w, err := written.plan()
		if err != nil {
			return nil, nil, fmt.Errorf("[[site.wall]] number %d: %w", i+1, err)
		}
		p.walls, corners = append(p.walls, w), append(corners, geo.Point(w.From), geo.Point(w.To))
	}
	if p.box, err = s.area(append(corners, ours...)); err != nil {
		return nil, nil, err
	}
	notes = []string{fmt.Sprintf("The site has %d managed APs, %d of other people's and %d walls. Its floor is from (%.7g, %.7g) to (%.7g, %.7g) m. Signals are modelled from distances and walls.",
		len(ours), len(p.aps)-len(ours), len(p.walls), p.box.Min.X, p.box.Min.Y, p.box.Max.X, p.box.Max.Y)}
	if span := geo.Around(ours...); len(ours) > 1 && span.Max.Minus(span.Min).Length() < 1 {
		notes = append(notes, "Warning: all managed APs are within a metre of each other. at_m is in metres, and not in degrees.")
	}
	return p, notes, nil
}

// area is where clients may be.
func (s Site) area(built []geo.Point) (geo.Box, error) {
	box := roomy(geo.Around(built...))
	if s.AreaM != nil {
		if len(s.AreaM) != 2 {
			return box, errors.New("site.area_m must be two opposite corners, as in [[0, 0], [40, 20]]")
		}
		a, errA := position("a corner of site.area_m", s.AreaM[0])
		b, errB := position("a corner of site.area_m", s.AreaM[1])
		if err := cmp.Or(errA, errB); err != nil {
			return box, err
		}
		box = geo.Around(a, b)
	}
	size := box.Max.Minus(box.Min)
	return box, cmp.Or(within("the site's width in metres", size.X, 1, maxSideM), within("the site's depth in metres", size.Y, 1, maxSideM))
}

// roomy widens a box around APs that stand in a row, or around a single one.
func roomy(box geo.Box) geo.Box {
	if size := box.Max.Minus(box.Min); min(size.X, size.Y) < minSideM {
		return box.Grown(minSideM)
	}
	return box
}

func (a AP) plan(index int) (ap plannedAP, err error) {
	tidy(&a.Name, fmt.Sprintf("ap%02d", index+1))
	ap.name, ap.outside = a.Name, a.Managed != nil && !*a.Managed
	ap.at, err = position("at_m", a.AtM)
	if err := cmp.Or(mqtt.CheckName(ap.name), err, within("the number of radios", len(a.Radios), 0, maxRadiosInAP)); err != nil {
		return ap, err
	}
	if ap.outside && len(a.Radios) == 0 {
		return ap, errors.New("an AP that is not managed needs radios")
	}
	for i, written := range a.Radios {
		r, err := written.plan(ap.outside)
		if err != nil {
			return ap, fmt.Errorf("radio %d: %w", i+1, err)
		}
		ap.radios = append(ap.radios, r)
	}
	return ap, nil
}

func (r Radio) plan(outside bool) (p plannedRadio, err error) {
	const lastOfBand2 = 14
	usual := radio.Band5
	if r.Channel <= lastOfBand2 {
		usual = radio.Band2
	}
	band := cmp.Or(r.Band.name, usual)
	switch {
	case !slices.Contains([]radio.Band{radio.Band2, radio.Band5, radio.Band6}, band):
		return p, fmt.Errorf("band is %.20q, and must be 2.4, 5 or 6", band)
	case r.Channel == 0:
		return p, errors.New("it needs a channel")
	case outside:
		p.airtime = *cmp.Or(r.Airtime, new(usualAirtime))
	case r.Airtime != nil:
		return p, errors.New("airtime goes with managed = false")
	}
	p.on, err = radio.NewChannel(band, r.Channel, cmp.Or(r.WidthMHz, 20))
	return p, cmp.Or(err, within("airtime", p.airtime, 0, 1))
}

func (w Wall) plan() (sim.Wall, error) {
	from, errFrom := position("from_m", w.FromM)
	to, errTo := position("to_m", w.ToM)
	wall := sim.Wall{From: sim.Point(from), To: sim.Point(to), LossDB: *cmp.Or(w.LossDB, new(usualLossDB))}
	err := cmp.Or(errFrom, errTo, within("loss_db", wall.LossDB, 0, 100))
	if err == nil && from == to {
		err = errors.New("from_m and to_m are the same place")
	}
	return wall, err
}
