package geodata

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"roost/internal/common/datafile"
	"roost/internal/common/geo"
	"roost/internal/common/jsonlimit"
)

// maxJSONBytes is lower than the limit of other maps, because JSON is read whole.
const maxJSONBytes = 128 << 20

// An element is a node or a way, as the Overpass API gives it.
type element struct {
	Type     string
	ID       int64
	Lat, Lon *float64
	Nodes    []int64
	// Geometry has nil for a point that was clipped.
	Geometry []*geo.LatLon
	Tags     map[string]string
}

// A feature is GeoJSON's, with OpenStreetMap's tags as its properties.
type feature struct {
	Geometry struct {
		Type        string
		Coordinates json.RawMessage
	}
	Properties map[string]json.RawMessage
}

// readJSON takes an answer of the Overpass API, or lines in GeoJSON.
func (x *extract) readJSON(r io.Reader) error {
	text, notes, err := datafile.Text(r, maxJSONBytes)
	if err != nil {
		return err
	}
	x.notes = notes
	var answer struct {
		Remark   string
		Elements []element
		Features []feature
	}
	if err := jsonlimit.Unmarshal(text, &answer, jsonlimit.File); err != nil {
		return datafile.ExplainJSON(text, err)
	}
	if answer.Elements == nil && answer.Features == nil {
		return errors.New(`this is not OpenStreetMap JSON: it has no "elements" or "features"`)
	}
	for i, e := range answer.Elements {
		if err := cmp.Or(x.addElement(e), x.ctx.Err()); err != nil {
			return fmt.Errorf("element %d: %w", i+1, err)
		}
	}
	for i, f := range answer.Features {
		if err := cmp.Or(x.addFeature(f), x.ctx.Err()); err != nil {
			return fmt.Errorf("feature %d: %w", i+1, err)
		}
	}
	return checkRemark(answer.Remark)
}

func (x *extract) addElement(e element) error {
	if strings.EqualFold(e.Type, "node") && e.Lat != nil && e.Lon != nil {
		return x.addNode(e.ID, geo.LatLon{Lat: *e.Lat, Lon: *e.Lon})
	}
	if !strings.EqualFold(e.Type, "way") {
		return nil
	}
	var w way
	for key, value := range e.Tags {
		w.tag(key, value)
	}
	if e.Geometry == nil {
		w.refs = e.Nodes
	}
	for i, at := range e.Geometry {
		var id int64
		if len(e.Nodes) == len(e.Geometry) {
			id = e.Nodes[i]
		}
		if at == nil {
			w.refs = append(w.refs, noNode)
		} else if err := x.addPoint(&w, id, *at); err != nil {
			return err
		}
	}
	return x.addWay(w)
}

func (x *extract) addFeature(f feature) error {
	coordinates := f.Geometry.Coordinates
	switch f.Geometry.Type {
	case "LineString":
		coordinates = fmt.Appendf(nil, "[%s]", coordinates)
	case "MultiLineString":
	default:
		return nil
	}
	errPoints := errors.New("its coordinates are not pairs of a longitude and a latitude")
	var lines [][][]*float64
	if jsonlimit.Unmarshal(coordinates, &lines, jsonlimit.File) != nil {
		return errPoints
	}
	tags := map[string]string{}
	for key, value := range f.Properties {
		tags[key] = plainJSON(value)
	}
	for _, line := range lines {
		e := element{Type: "way", Tags: tags}
		for _, p := range line {
			if len(p) < 2 || p[0] == nil || p[1] == nil {
				return errPoints
			}
			e.Geometry = append(e.Geometry, &geo.LatLon{Lat: *p[1], Lon: *p[0]})
		}
		if err := x.addElement(e); err != nil {
			return err
		}
	}
	return nil
}
