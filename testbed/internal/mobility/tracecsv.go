package mobility

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"roost/internal/common/csvfile"
	"roost/internal/common/datafile"
)

var (
	xNames = []string{"x", "longitude", "x_m", "pos_x", "position_x", "x_pos", "coord_x", "x_coord", "loc_x", "ecoord", "east", "easting", "lon", "lng", "long", "currentlongitude"}
	yNames = []string{"y", "latitude", "y_m", "pos_y", "position_y", "y_pos", "coord_y", "y_coord", "loc_y", "ncoord", "north", "northing", "lat", "currentlatitude"}
	// placeUnits leave degrees as they are.
	placeUnits = append(slices.Clone(csvfile.Lengths), csvfile.Unit{Names: "° deg degree degrees dd wgs84", Size: 1}, csvfile.Unit{Names: "e7", Size: 1e-7})

	// traceColumns include those of SUMO's own CSV.
	traceColumns = []csvfile.Column{
		{Names: []string{"time", "time_s", "t", "timestamp", "datetime", "timestep_time", "seconds", "elapsed", "epoch", "unix_time", "utc"}, Required: true, Units: csvfile.Durations},
		{Names: append(slices.Clone(xNames), "vehicle_x", "person_x"), Required: true, Units: placeUnits},
		{Names: append(slices.Clone(yNames), "vehicle_y", "person_y"), Required: true, Units: placeUnits},
		{Names: []string{"date"}},
		{Names: idNames},
	}

	idNames = func() []string {
		names := []string{"id"}
		for noun := range strings.FieldsSeq("node vehicle person user client device track ue sta station tag phone mobile terminal host agent " +
			"pedestrian ped participant subject object asset badge tracker robot car bus taxi veh trip trajectory") {
			names = append(names, noun, noun+"_id", noun+"_name", noun+"_mac")
		}
		return append(names, "name", "mac", "mac_address", "mac_addr", "uid", "uuid", "imei", "imsi")
	}()

	latitudeHeading = regexp.MustCompile(`(?i)^(current)?lat`)
	lengthHeading   = regexp.MustCompile(`(?i)[^a-z]([ck]?m|mm|ft|met(er|re)s)\W*$`)
)

// namesDegrees reports whether a table's headings promise degrees.
func namesDegrees(row *csvfile.Row) bool {
	h := row.Headings[row.Index("y")]
	return latitudeHeading.MatchString(h) && !lengthHeading.MatchString(h)
}

func hasNoPlace(row *csvfile.Row) bool { return row.Given("x") == "" && row.Given("y") == "" }

func notUsed(headings []string) string {
	return "these columns are not used: " + datafile.List(headings)
}

// A traceTable is a trace that is being read from CSV.
type traceTable struct {
	clock
	headings, unused      []string
	idColumn, floorColumn int
	floors                []string
	namesDegrees          bool
}

// readCSV takes one point from each row. A node is there from its first row to its last.
func (t *Trace) readCSV(text []byte) error {
	t.Format = "CSV"
	c := &traceTable{clock: clock{Trace: t}}
	err := csvfile.Read(text, traceColumns, func(row *csvfile.Row) error {
		if c.headings == nil {
			c.readHeadings(row, text)
		}
		return c.addRow(row)
	})
	if err == nil && t.Nodes != nil {
		t.settleDegrees(c.namesDegrees)
		c.warn()
	}
	return err
}

func (c *traceTable) readHeadings(row *csvfile.Row, text []byte) {
	c.headings, c.unused, c.namesDegrees, c.idColumn = row.Headings, row.Unused(), namesDegrees(row), row.Index("id")
	if ids := row.Find(idNames); len(ids) > 1 {
		c.idColumn = firstThatRepeats(text, ids)
		if i := slices.Index(c.unused, c.headings[c.idColumn]); i >= 0 {
			c.unused[i] = c.headings[row.Index("id")]
		}
		c.note(fmt.Sprintf("the column %.40q tells its nodes apart", c.headings[c.idColumn]))
	}
	c.floorColumn = slices.IndexFunc(c.headings, func(h string) bool { return floorHeading.MatchString(h) && !sensorHeading.MatchString(h) })
	c.Notes = append(c.Notes, row.Conversions()...)
	if len(c.unused) > 0 {
		c.note(notUsed(c.unused))
	}
}

// firstThatRepeats passes over the columns that only number the rows.
func firstThatRepeats(text []byte, columns []int) int {
	type cell struct {
		column int
		text   string
	}
	seen, best, rows := map[cell]bool{}, len(columns), 0
	_ = csvfile.Read(text, traceColumns, func(row *csvfile.Row) error { // the reading proper reports any fault
		for i, column := range columns[:best] {
			c := cell{column, row.Cell(column)}
			if seen[c] && c.text != "" {
				best = min(best, i)
			}
			seen[c] = true
		}
		if rows++; best == 0 || rows > maxNodes {
			return errors.New("that is enough to tell")
		}
		return nil
	})
	return columns[best%len(columns)]
}

func (c *traceTable) addRow(row *csvfile.Row) (err error) {
	id := row.Cell(c.idColumn)
	switch {
	case hasNoPlace(row) && c.namesDegrees:
		c.noFixes++
		return nil
	case hasNoPlace(row) && id == "": // a step with nobody in it
		return nil
	case id == "" && c.idColumn >= 0:
		return fmt.Errorf("%.40s: the value is missing", c.headings[c.idColumn])
	}
	var k Knot
	k.S, err = c.read(row, id)
	row.Fail("time", err)
	k.At.X, err = row.Measure("x")
	row.Fail("x", err)
	k.At.Y, err = row.Measure("y")
	row.Fail("y", err)
	if row.Err() != nil {
		return row.Err()
	}
	n, err := c.add(id, k)
	if err != nil {
		return c.explain(err)
	}
	if before := n.Path[max(0, len(n.Path)-2)]; before.S == k.S && before.At != k.At {
		if c.idColumn < 0 {
			return c.explain(fmt.Errorf("there are two places at %.12g s; several nodes need a column id", k.S))
		}
		c.note("warning: a node has several places at one time; does its id stand for several, or is its clock too coarse?")
	}
	const mostFloors = 100 // more are not worth listing
	if floor := label(row.Cell(c.floorColumn)); floor != "" && len(c.floors) < mostFloors && !slices.Contains(c.floors, floor) {
		c.floors = append(c.floors, floor)
	}
	n.stay(false)
	return nil
}

// explain points to the columns that may be the missing id.
func (c *traceTable) explain(err error) error {
	if c.idColumn >= 0 || len(c.unused) == 0 {
		return err
	}
	return fmt.Errorf("%w; if one of %s tells nodes apart, name it id", err, datafile.List(c.unused))
}

// warn looks for the signs of a column that is misunderstood.
func (c *traceTable) warn() {
	if len(c.floors) > 1 {
		c.note(fmt.Sprintf("warning: its floors %s are laid on one, since a trace has no heights", datafile.List(c.floors)))
	}
	if c.idColumn < 0 && len(c.unused) > 0 && c.Nodes[0].Path.zigzags() {
		c.note(c.explain(errors.New("warning: its one node jumps back and forth, as if several were merged")).Error())
	}
	if c.knots > 1 && c.knots == len(c.index) {
		c.note(fmt.Sprintf("warning: each %.40q has one row; if that column numbers the rows, remove it", c.headings[c.idColumn]))
	}
	// A drive that is timed in milliseconds seems to creep, with long steps.
	const creepMPS, longStepS = 0.05, 20
	metres, seconds := c.walk(c.ruler())
	if steps := float64(c.knots - len(c.index)); c.unitless && metres > 0 && metres < creepMPS*seconds && seconds >= longStepS*steps {
		c.note(fmt.Sprintf(`warning: it creeps, with %.0f s between points; if its times are milliseconds, head them "time (ms)"`, seconds/steps))
	}
}

// zigzags is true if a path turns back at over a third of its points.
func (p Path) zigzags() bool {
	turns := 0
	for i := 2; i < len(p); i++ {
		if p[i].At.Minus(p[i-1].At).Dot(p[i-1].At.Minus(p[i-2].At)) < 0 {
			turns++
		}
	}
	return turns > 1 && 3*turns > len(p)
}
