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

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"roost/internal/common/datafile"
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

// noNode stands for a point that Overpass has clipped from a way.
const noNode = math.MaxInt64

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
	// access holds the values of accessKeys.
	access [len(accessKeys)]string
}

// accessKeys say who may use a way. The most specific is first, and overrides the others.
var accessKeys = [...]string{"motorcar", "motor_vehicle", "vehicle", "access"}

// closed lists the values of those that keep every car out, and private those that keep through traffic out.
var closed, private = []string{"no", "agricultural", "forestry", "agricultural;forestry", "emergency", "military"}, []string{"private", "permit"}

func (w *way) carAccess() string { return cmp.Or(w.access[:]...) }

func (w *way) tag(key, value string) {
	key = strings.ToLower(key)
	if key != "name" {
		value = strings.ToLower(value)
	}
	if i := slices.Index(accessKeys[:], key); i >= 0 {
		w.access[i] = value
	}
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
	// closed counts the roads that cars may not use.
	closed int
	notes  []string
}

// addPoint adds a way's node that comes with its place. If its id is zero, its place stands in, which joins the ways that meet there.
func (x *extract) addPoint(w *way, id int64, at geo.LatLon) error {
	if id == 0 {
		id = math.MinInt64 + int64(math.Round((at.Lat+90)*1e7))<<32 + int64(math.Round((at.Lon+180)*1e7))
	}
	w.refs = append(w.refs, id)
	return x.addNode(id, at)
}

// checkRemark refuses an answer that the Overpass API has broken off.
func checkRemark(remark string) error {
	if strings.Contains(remark, "runtime error") {
		return fmt.Errorf("the Overpass API did not finish it: %.200q", strings.TrimSpace(remark))
	}
	return nil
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
	if slices.Contains(closed, w.carAccess()) {
		x.closed++
		return nil
	}
	x.refs += len(w.refs)
	if x.refs > maxWayNodes {
		return fmt.Errorf("its roads have more than %d points; %s", maxWayNodes, smaller)
	}
	x.ways = append(x.ways, w)
	return nil
}

// ReadMap reads the roads of an OpenStreetMap file: PBF, or XML or JSON that may be packed by bzip2 or gzip.
// Its notes say what was read.
func ReadMap(ctx context.Context, path string) (m *road.Map, notes []string, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.Size() > maxMapBytes {
		return nil, nil, fmt.Errorf("%s: larger than the limit of %d MiB; %s", path, maxMapBytes>>20, smaller)
	}
	m, notes, err = readMap(ctx, f)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, append([]string{describeMap(m)}, notes...), nil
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
		err = x.readText(bzip2.NewReader(r))
	case bytes.HasPrefix(head, []byte{0x1f, 0x8b}):
		var unpacked *gzip.Reader
		unpacked, err = gzip.NewReader(r)
		if err == nil {
			err = x.readText(unpacked)
		}
	default:
		err = x.readText(r)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("the file is cut short; fetch it again (%w)", err)
	}
	if err != nil {
		return nil, nil, err
	}
	return x.roads()
}

// readText tells JSON from XML.
func (x *extract) readText(r io.Reader) error {
	text := bufio.NewReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	head, err := text.Peek(64)
	if notEOF(err) != nil {
		return err
	}
	if bytes.HasPrefix(bytes.TrimSpace(head), []byte("{")) {
		return x.readJSON(text)
	}
	return x.readXML(text)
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
		piece := road.Way{Name: w.name, Private: slices.Contains(private, w.carAccess()), OneWay: slices.Contains([]string{"yes", "true", "1", "-1", "reverse"}, w.oneWay) || implied && w.oneWay != "no"}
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
	switch {
	case len(x.ways) == 0 && x.closed > 0:
		return nil, nil, errors.New("it has no road that is not closed to cars")
	case len(x.ways) > 0 && len(x.nodes) == 0:
		return nil, nil, errors.New(`its ways have no nodes; is it cut short? An Overpass query must end in "out geom;"`)
	case len(m.Ways) == 0:
		return nil, nil, fmt.Errorf("it has no road: %d nodes, and %d ways for cars, none with two of its nodes; is it cut short?", len(x.nodes), len(x.ways))
	}
	notes := x.notes
	if cut > 0 {
		notes = append(notes, fmt.Sprintf("%d ways are cut at the extract's edge", cut))
	}
	if x.closed > 0 {
		notes = append(notes, "left out as closed to cars: "+datafile.Count(x.closed, "way"))
	}
	return m, notes, centre(m)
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
