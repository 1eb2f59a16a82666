package mobility

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"roost/internal/common/csvfile"
	"roost/internal/common/datafile"
	"roost/internal/common/geo"
)

const (
	maxTraceBytes, maxKnots, maxNodes = 128 << 20, 10_000_000, 100_000
	// maxM keeps out degrees times a million, and other absurd places.
	maxM = 1e7
	// maxS lets Unix time through in seconds, but not in milliseconds.
	maxS = 1e10
)

// A Trace is the nodes of a file, on the file's own clock.
type Trace struct {
	Format string
	Nodes  []Node
	// Degrees is true while X is a longitude and Y a latitude.
	Degrees bool
	// Notes warn of what may not be meant.
	Notes []string

	knots int
	index map[string]int // of Nodes, by id
	// These count the points that are left out.
	noFixes, glitches int
}

// note adds a note, unless it is there.
func (t *Trace) note(text string) {
	if !slices.Contains(t.Notes, text) {
		t.Notes = append(t.Notes, text)
	}
}

// A Node is one vehicle or person.
type Node struct {
	Path Path
	// Stays are the times for which it is there, in order. With none, it always is.
	Stays []Span
}

// A Span is a stretch of time.
type Span struct{ FromS, ToS float64 }

// ReadTrace reads BonnMotion, ns-2, SUMO's floating car data, GPX or CSV.
func ReadTrace(path string) (*Trace, error) {
	text, notes, err := datafile.Read(path, maxTraceBytes)
	if err != nil {
		return nil, err
	}
	t, err := readTrace(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	t.Notes = append(t.Notes, notes...)
	return t, nil
}

var errTooMany = fmt.Errorf("a trace has at most %d nodes and %d points", maxNodes, maxKnots)

var startsWithNumber = regexp.MustCompile(`^(\s*#.*\n)*\s*([-+]?[\d.]|$)`)

func readTrace(text []byte) (t *Trace, err error) {
	t = &Trace{index: map[string]int{}}
	switch {
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")):
		err = t.readXML(text)
	case bytes.Contains(text, []byte("$node_")), bytes.Contains(text, []byte("$NODE_")):
		err = t.readNS2(text)
	case csvfile.Fits(text, traceColumns):
		err = t.readCSV(text)
	case startsWithNumber.Match(text):
		err = t.readBonnMotion(text)
	default:
		err = errors.New("it is not BonnMotion, ns-2, SUMO's floating car data, GPX, or CSV with the columns time, x and y")
	}
	if err != nil {
		return nil, err
	}
	if len(t.Nodes) == 0 {
		return nil, errors.New("nothing moves in it")
	}
	if t.Format != "CSV" { // which has done so, to judge its columns
		t.settleDegrees(false)
	}
	t.Notes = append(t.Notes, leftOut("point", t.noFixes, t.glitches)...)
	if jumps := t.jumps(); jumps > 0 {
		t.note(fmt.Sprintf("warning: it has %s at over %d m/s; are nodes merged, or units wrong?", datafile.Count(jumps, "step"), FastestMPS))
	}
	return t, nil
}

// parseKnot reads a time and a place.
func parseKnot(s, x, y string) (k Knot, err error) {
	if k.S, err = seconds(s); err != nil {
		return k, fmt.Errorf("time: %w", err)
	}
	if k.At.X, err = csvfile.Number(x); err != nil {
		return k, fmt.Errorf("x: %w", err)
	}
	if k.At.Y, err = csvfile.Number(y); err != nil {
		return k, fmt.Errorf("y: %w", err)
	}
	return k, nil
}

// add puts a knot on the path of a node, which may be new.
func (t *Trace) add(id string, k Knot) (*Node, error) {
	if _, known := t.index[id]; !known {
		t.index[id], t.Nodes = len(t.Nodes), append(t.Nodes, Node{})
	}
	n := &t.Nodes[t.index[id]]
	t.knots++
	switch {
	case t.knots > maxKnots || len(t.Nodes) > maxNodes:
		return nil, errTooMany
	case max(math.Abs(k.At.X), math.Abs(k.At.Y)) > maxM || math.Abs(k.S) > maxS:
		return nil, fmt.Errorf("%g s at %g,%g is out of range; are these seconds and metres?", k.S, k.At.X, k.At.Y)
	case len(n.Path) > 0 && k.S < n.Path.end().S:
		return nil, fmt.Errorf("the time runs back from %.12g to %.12g", n.Path.end().S, k.S)
	}
	n.Path = append(n.Path, k)
	if t.Degrees {
		return n, geo.Degrees(k.At).Validate()
	}
	return n, nil
}

// stay has the node be there up to its last knot: since the knot before, unless it has only now arrived.
func (n *Node) stay(arrived bool) {
	s := n.Path.end().S
	if arrived || n.Stays == nil {
		n.Stays = append(n.Stays, Span{FromS: s})
	}
	n.Stays[len(n.Stays)-1].ToS = s
}
