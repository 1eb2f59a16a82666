package mobility

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"roost/internal/common/csvfile"
)

// readBonnMotion takes one line for each node: a time, x and y, again and again.
func (t *Trace) readBonnMotion(text []byte) error {
	t.Format = "BonnMotion"
	line, each := 0, 3
	for raw := range bytes.Lines(text) {
		line++
		words := strings.Fields(string(raw))
		if len(words) > 0 && strings.EqualFold(words[0], "#3D") {
			each = 4
		}
		if len(words) == 0 || words[0][0] == '#' {
			continue
		}
		if len(words)%each != 0 {
			return fmt.Errorf("line %d: %d numbers do not fall into BonnMotion's points of %d; a table needs the headings time, x and y", line, len(words), each)
		}
		for i := 0; i < len(words); i += each {
			k, err := parseKnot(words[i], words[i+1], words[i+2])
			if err == nil {
				_, err = t.add(strconv.Itoa(line), k)
			}
			if err != nil {
				return fmt.Errorf("line %d, point %d: %w", line, i/each+1, err)
			}
		}
	}
	t.joinLines()
	return nil
}

// joinLines makes one node of lines that each have one point, later than the last.
func (t *Trace) joinLines() {
	var p Path
	for _, n := range t.Nodes {
		if len(n.Path) > 1 || p != nil && n.Path[0].S <= p.end().S {
			return
		}
		p = append(p, n.Path[0])
	}
	if len(p) > 1 {
		t.Format, t.Nodes = "lines of time, x and y", []Node{{Path: p}}
	}
}

var (
	xNames = []string{"x", "longitude", "x_m", "pos_x", "position_x", "x_pos", "coord_x", "x_coord", "loc_x", "ecoord", "east", "easting", "lon", "lng", "long", "currentlongitude"}
	yNames = []string{"y", "latitude", "y_m", "pos_y", "position_y", "y_pos", "coord_y", "y_coord", "loc_y", "ncoord", "north", "northing", "lat", "currentlatitude"}

	// traceColumns include those of SUMO's own CSV.
	traceColumns = []csvfile.Column{
		{Names: []string{"time", "time_s", "t", "timestamp", "datetime", "timestep_time", "seconds"}, Required: true},
		{Names: append(slices.Clone(xNames), "vehicle_x", "person_x"), Required: true},
		{Names: append(slices.Clone(yNames), "vehicle_y", "person_y"), Required: true},
		{Names: []string{"id", "node", "node_id", "vehicle", "vehicle_id", "person", "person_id", "user", "user_id", "client", "device", "device_id", "track", "track_id", "name"}},
	}
)

// readCSV takes one point from each row. A node is there from its first row to its last.
func (t *Trace) readCSV(text []byte) error {
	t.Format = "CSV"
	return csvfile.Read(text, traceColumns, func(row *csvfile.Row) error {
		id := row.Text("id")
		switch {
		case id == "" && row.Given("x") == "" && row.Given("y") == "": // a step with nobody in it
			return nil
		case id == "" && row.Index("id") >= 0:
			return fmt.Errorf("%.40s: the value is missing", row.Headings[row.Index("id")])
		}
		k, err := parseKnot(row.Text("time"), row.Text("x"), row.Text("y"))
		if err != nil {
			return err
		}
		n, err := t.add(id, k)
		if err != nil {
			return err
		}
		if before := n.Path[max(0, len(n.Path)-2)]; row.Index("id") < 0 && before.S == k.S && before.At != k.At {
			return fmt.Errorf("there are two places at %.12g s; several nodes need a column id", k.S)
		}
		n.stay(false)
		return nil
	})
}
