package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"roost/internal/common/datafile"
	"roost/internal/common/geo"
	"roost/internal/plan/geodata"
	"roost/internal/plan/road"
)

type planRoadCmd struct {
	Map     string  `arg:"" help:"An OpenStreetMap extract: .osm, .osm.bz2, .osm.gz, .osm.pbf, or JSON from Overpass."`
	Places  string  `arg:"" help:"The APs and cells, as CSV or GeoJSON: id, kind, lat, lon, radius_m, channel, subnet. Or an export of WiGLE or OpenCelliD."`
	From    string  `help:"Plan only the shortest drive from here. South of the equator, write --from=LAT,LON." placeholder:"LAT,LON" and:"route"`
	To      string  `help:"Where that drive ends." placeholder:"LAT,LON" and:"route"`
	Method  string  `help:"path, or a baseline: milp (needs cbc), instant, longest or subnet." enum:"path,milp,instant,longest,subnet" default:"path"`
	Alpha   float64 `help:"The weight of a handover's latency, from 0 to 1. The remaining weight goes to the number of users on an AP." default:"0.2"`
	GeoJSON string  `help:"Also write the schedules to this file, for a map viewer." name:"geojson" placeholder:"FILE"`
	JSON    bool    `help:"Print JSON."`
}

func (c *planRoadCmd) Run(e env) error {
	if !(c.Alpha >= 0 && c.Alpha <= 1) {
		return inputError{fmt.Errorf("--alpha is %g, and must be from 0 to 1", c.Alpha)}
	}
	done := e.showProgress("reading the map and the places")
	n, notes, err := geodata.Read(e.ctx, c.Map, c.Places)
	done()
	if err != nil {
		return inputError{err}
	}
	for _, note := range notes {
		_, _ = fmt.Fprintln(e.stderr, "roost:", note)
	}
	segments, err := c.segments(n)
	if err != nil {
		return inputError{err}
	}
	done = e.showProgress(fmt.Sprintf("scheduling %s by %s", datafile.Count(len(segments), "segment"), c.Method))
	plan, err := n.Plan(e.ctx, road.Method(c.Method), segments, road.Conditions{Alpha: c.Alpha})
	done()
	if err == nil && c.GeoJSON != "" {
		err = c.write(n, plan)
	}
	switch {
	case err != nil:
		return err
	case c.JSON:
		return printJSON(e, plan)
	}
	return e.print(roadTable(plan, c.From != "").String(), roadSummary(plan))
}

func (c *planRoadCmd) segments(n *road.Network) ([]road.Segment, error) {
	if c.From == "" {
		const maxSolved = 2000 // the solver takes them as one model
		if c.Method == string(road.MILP) && len(n.Segments) > maxSolved {
			return nil, fmt.Errorf("--method milp takes at most %d segments, and the map has %d; choose a drive with --from and --to", maxSolved, len(n.Segments))
		}
		return n.Segments, nil
	}
	from, err := geo.Parse(c.From)
	if err != nil {
		return nil, fmt.Errorf("--from: %w", err)
	}
	to, err := geo.Parse(c.To)
	if err != nil {
		return nil, fmt.Errorf("--to: %w", err)
	}
	route, err := n.Route(n.Plane.Point(from), n.Plane.Point(to))
	if err != nil {
		if _, still := n.Route(n.Plane.Point(from.Swapped()), n.Plane.Point(to.Swapped())); still == nil {
			err = fmt.Errorf("%w; latitude and longitude look swapped", err)
		}
		return nil, err
	}
	return []road.Segment{*route}, nil
}

func (c *planRoadCmd) write(n *road.Network, plan road.Plan) error {
	if out, err := os.Stat(c.GeoJSON); err == nil {
		for _, path := range []string{c.Map, c.Places} {
			if in, err := os.Stat(path); err == nil && os.SameFile(in, out) {
				return inputError{errors.New("--geojson names an input, which would be overwritten; choose another file")}
			}
		}
	}
	data, err := n.GeoJSON(plan)
	if err != nil {
		return err
	}
	return os.WriteFile(c.GeoJSON, append(data, '\n'), 0o644)
}

func roadTable(plan road.Plan, oneDrive bool) table {
	place := func(h road.Stop) string { return cmp.Or(h.Place, "no coverage") }
	if oneDrive {
		rows := table{{"FROM", "TO", "PLACE", "CHANNEL", "HANDOVER"}}
		for _, h := range plan.Segments[0].Hops {
			channel := "-"
			if h.Channel != 0 {
				channel = fmt.Sprint(h.Channel)
			}
			rows.add(fmt.Sprintf("%.0f m", h.FromM), fmt.Sprintf("%.0f m", h.ToM), place(h), channel, cmp.Or(string(h.Handover), "-"))
		}
		return rows
	}
	rows := table{{"SEGMENT", "ROAD", "HEADING", "LENGTH", "SCHEDULE"}}
	for _, s := range plan.Segments {
		var hops []string
		for _, h := range s.Hops {
			if h.Handover != "" {
				hops = append(hops, fmt.Sprintf("-%s at %.0f m->", h.Handover, h.FromM))
			}
			hops = append(hops, place(h))
		}
		name := strconv.QuoteToGraphic(cmp.Or(s.Name, "-"))
		rows.add(fmt.Sprint(s.ID), name[1:len(name)-1], fmt.Sprintf("%.0f°", s.AzimuthDeg), fmt.Sprintf("%.0f m", s.LengthM), strings.Join(hops, " "))
	}
	return rows
}

func roadSummary(plan road.Plan) string {
	t := plan.Totals
	all := max(t.WiFiM+t.CellM+t.UncoveredM, 0.01)
	summary := fmt.Sprintf("\n%.2f km: %s on Wi-Fi, %s on cells, %s with no coverage. Handovers: %d within a subnet, %d to another, %d vertical.\n",
		all/1000, percent(t.WiFiM/all), percent(t.CellM/all), percent(t.UncoveredM/all), t.L2, t.L3, t.Vertical)
	if plan.Optimal {
		summary += "Proved optimal: no other schedule costs less.\n"
	}
	return summary
}
