package geodata

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
)

// These limits let a large city through, and keep a map within the memory of a Pi.
const (
	maxMapBytes      = 512 << 20
	maxUnpackedBytes = 2 << 30
	maxNodes         = 10_000_000
	maxWayNodes      = 4_000_000 // in all roads
	// maxExtentM keeps the plane's error to about 1%.
	maxExtentM = 120_000
)

const smaller = "cut a smaller extract, such as with osmium extract"

// drivable lists the values of highway that a car may use.
var drivable = []string{"motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "living_street", "service", "road", "busway"}

// A node's place is in units of 100 nanodegrees, as OpenStreetMap keeps it.
type node struct {
	id       int64
	lat, lon int32
}

func (n node) latLon() geo.LatLon {
	return geo.LatLon{Lat: float64(n.lat) / 1e7, Lon: float64(n.lon) / 1e7}
}

// A way is being read.
type way struct {
	refs                                  []int64
	highway, oneWay, junction, area, name string
}

func (w *way) tag(key, value string) {
	switch key {
	case "highway":
		w.highway = value
	case "oneway":
		w.oneWay = value
	case "junction":
		w.junction = value
	case "area":
		w.area = value
	case "name":
		w.name = strings.ToValidUTF8(value, "\ufffd")
	}
}

// An extract collects what a file holds.
type extract struct {
	ctx   context.Context
	nodes []node
	ways  []way
	refs  int
}

func (x *extract) addNode(id int64, at geo.LatLon) error {
	if err := at.Validate(); err != nil {
		return fmt.Errorf("node %d: %w", id, err)
	}
	if len(x.nodes) == maxNodes {
		return fmt.Errorf("it has more than %d nodes; %s", maxNodes, smaller)
	}
	x.nodes = append(x.nodes, node{id, int32(math.Round(at.Lat * 1e7)), int32(math.Round(at.Lon * 1e7))})
	return nil
}

func (x *extract) addWay(w way) error {
	if !slices.Contains(drivable, strings.TrimSuffix(w.highway, "_link")) || w.area == "yes" || len(w.refs) < 2 {
		return nil
	}
	x.refs += len(w.refs)
	if x.refs > maxWayNodes {
		return fmt.Errorf("its roads have more than %d points; %s", maxWayNodes, smaller)
	}
	x.ways = append(x.ways, w)
	return nil
}

// ReadMap reads the roads of an OpenStreetMap file: PBF, or XML that may be packed by bzip2 or gzip.
func ReadMap(ctx context.Context, path string) (m *road.Map, warnings []string, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.Size() > maxMapBytes {
		return nil, nil, fmt.Errorf("%s: larger than the limit of %d MiB; %s", path, maxMapBytes>>20, smaller)
	}
	m, warnings, err = readMap(ctx, f)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, warnings, nil
}

func readMap(ctx context.Context, f io.Reader) (*road.Map, []string, error) {
	x, r := &extract{ctx: ctx}, bufio.NewReaderSize(f, 64<<10)
	head, err := r.Peek(4)
	switch {
	case len(head) == 0:
		return nil, nil, cmp.Or(notEOF(err), errors.New("the file is empty"))
	case bytes.HasPrefix(head, []byte{0, 0}):
		err = x.readPBF(r)
	case bytes.HasPrefix(head, []byte("BZh")):
		err = x.readXML(bzip2.NewReader(r))
	case bytes.HasPrefix(head, []byte{0x1f, 0x8b}):
		var unpacked *gzip.Reader
		unpacked, err = gzip.NewReader(r)
		if err == nil {
			err = x.readXML(unpacked)
		}
	default:
		err = x.readXML(r)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("the file is cut short; fetch it again (%w)", err)
	}
	if err != nil {
		return nil, nil, err
	}
	return x.roads()
}

func notEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// roads joins ways and nodes. A way that leaves the extract is cut where its nodes are missing.
func (x *extract) roads() (*road.Map, []string, error) {
	slices.SortStableFunc(x.nodes, func(a, b node) int { return cmp.Compare(a.id, b.id) })
	m, cut := &road.Map{}, 0
	used := make([]int32, len(x.nodes)) // one more than the index in the map
	for _, w := range x.ways {
		if w.oneWay == "-1" || w.oneWay == "reverse" {
			slices.Reverse(w.refs)
		}
		implied := w.junction == "roundabout" || w.junction == "circular" || w.highway == "motorway"
		piece := road.Way{Name: w.name, OneWay: slices.Contains([]string{"yes", "true", "1", "-1", "reverse"}, w.oneWay) || implied && w.oneWay != "no"}
		whole := true
		for k, ref := range w.refs {
			i, found := slices.BinarySearchFunc(x.nodes, ref, func(n node, id int64) int { return cmp.Compare(n.id, id) })
			whole = whole && found
			if found {
				if len(m.Nodes) == 0 {
					m.Plane = geo.PlaneAt(x.nodes[i].latLon())
				}
				if used[i] == 0 {
					m.Nodes = append(m.Nodes, m.Plane.Point(x.nodes[i].latLon()))
					used[i] = int32(len(m.Nodes))
				}
				piece.Nodes = append(piece.Nodes, used[i]-1)
			}
			if !found || k == len(w.refs)-1 {
				if len(piece.Nodes) > 1 {
					m.Ways = append(m.Ways, piece)
				}
				piece.Nodes = nil
			}
		}
		if !whole {
			cut++
		}
	}
	if len(m.Ways) == 0 {
		return nil, nil, fmt.Errorf("it has no road: %d nodes, and %d ways for cars, none with two of its nodes; is it cut short?", len(x.nodes), len(x.ways))
	}
	if err := centre(m); err != nil || cut == 0 {
		return m, nil, err
	}
	return m, []string{fmt.Sprintf("%d ways are cut at the extract's edge", cut)}, nil
}

// centre moves the plane to the middle of the map, where it errs least.
func centre(m *road.Map) error {
	box := geo.Around(m.Nodes...)
	if size := box.Max.Minus(box.Min); max(size.X, size.Y) > maxExtentM {
		return fmt.Errorf("its roads span %.0f km, over the limit of %d; %s", max(size.X, size.Y)/1000, maxExtentM/1000, smaller)
	}
	plane := geo.PlaneAt(m.Plane.LatLon(box.Min.Towards(box.Max, 0.5)))
	for i, p := range m.Nodes {
		m.Nodes[i] = plane.Point(m.Plane.LatLon(p))
	}
	m.Plane = plane
	return nil
}
