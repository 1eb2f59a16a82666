package mobility

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// An xmlFormat takes a document's elements. end comes with the text before the closing tag.
type xmlFormat interface {
	start(name string, attribute func(string) string) error
	end(name, text string) error
}

// The XML decoder keeps every open tag, and all the attributes of one.
const maxDepth, maxTagBytes = 100, 1 << 20

func checkTags(text []byte) error {
	offset := 0
	for tag := range bytes.SplitSeq(text, []byte("<")) {
		if len(tag) > maxTagBytes {
			return fmt.Errorf("line %d: a tag or a text is longer than the limit of %d MiB", 1+bytes.Count(text[:offset], []byte("\n")), maxTagBytes>>20)
		}
		offset += len(tag) + 1
	}
	return nil
}

func (t *Trace) readXML(text []byte) error {
	if err := checkTags(text); err != nil {
		return err
	}
	d := xml.NewDecoder(bytes.NewReader(bytes.TrimRight(text, " \t\n")))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	var format xmlFormat
	var inner string
	depth := 0
	for {
		token, err := d.Token()
		switch e := token.(type) {
		case xml.StartElement:
			name := strings.ToLower(e.Name.Local)
			if format == nil {
				format = t.formatOf(name)
			}
			inner, err = "", format.start(name, attributes(e).value)
			depth++
			if depth > maxDepth {
				err = fmt.Errorf("tags are nested deeper than the limit of %d", maxDepth)
			}
		case xml.CharData:
			inner = string(e)
		case xml.EndElement:
			depth--
			err = format.end(strings.ToLower(e.Name.Local), strings.TrimSpace(inner))
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New(strings.Replace(syntax.Msg, "unexpected EOF", "the file is cut short", 1))
		}
		if line, _ := d.InputPos(); err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
}

func (t *Trace) formatOf(root string) xmlFormat {
	if root == "gpx" {
		t.Format, t.Degrees = "GPX", true
		return &gpx{Trace: t}
	}
	t.Format = "SUMO's floating car data"
	return &sumo{Trace: t, root: root, lastStep: map[string]int{}, periodS: math.Inf(1)}
}

type attributes xml.StartElement

func (e attributes) value(name string) string {
	for _, a := range e.Attr {
		if strings.EqualFold(a.Name.Local, name) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// sumo lists everyone who is on the roads in each time step.
type sumo struct {
	*Trace
	root, now string
	step      int
	lastStep  map[string]int // by id
	// periodS is the shortest time between two points of a node.
	periodS float64
}

func (s *sumo) start(name string, attribute func(string) string) error {
	switch name {
	case "timestep":
		s.now, s.step = attribute("time"), s.step+1
	case "vehicle", "person":
		if s.step == 0 || attribute("x") == "" && s.knots == 0 {
			return s.foreign()
		}
		k, err := parseKnot(s.now, attribute("x"), attribute("y"))
		if err != nil {
			return err
		}
		return s.see(name+" "+attribute("id"), k)
	}
	return nil
}

func (s *sumo) foreign() error {
	return fmt.Errorf("this <%.40s> is not GPX, nor floating car data with x and y, which sumo --fcd-output writes", s.root)
}

func (s *sumo) see(id string, k Knot) error {
	n, err := s.add(id, k)
	if err != nil {
		return err
	}
	if len(n.Path) > 1 {
		s.periodS = min(s.periodS, k.S-n.Path[len(n.Path)-2].S)
	}
	n.stay(s.lastStep[id] < s.step-1)
	s.lastStep[id] = s.step
	return nil
}

// end closes the gaps that only come of recording less often than each step.
func (s *sumo) end(name, _ string) error {
	if name != s.root {
		return nil
	}
	if s.step == 0 {
		return s.foreign()
	}
	for i, n := range s.Nodes {
		stays := slices.Clone(n.Stays[:1])
		for _, next := range n.Stays[1:] {
			if last := &stays[len(stays)-1]; next.FromS-last.ToS < 1.5*s.periodS {
				last.ToS = next.ToS
			} else {
				stays = append(stays, next)
			}
		}
		s.Nodes[i].Stays = stays
	}
	return nil
}

// gpx has a node for each track, which is there during the track's segments.
type gpx struct {
	*Trace
	track          int
	arrived        bool
	time, lon, lat string
}

func (g *gpx) start(name string, attribute func(string) string) error {
	switch name {
	case "trk":
		g.track++
	case "trkseg":
		g.arrived = true
	case "trkpt":
		g.time, g.lon, g.lat = "", attribute("lon"), attribute("lat")
	}
	return nil
}

func (g *gpx) end(name, text string) error {
	switch {
	case name == "time":
		g.time = text
	case name == "gpx" && g.knots == 0:
		return errors.New("it has no track; routes and waypoints have no times")
	case name == "trkpt" && g.time == "":
		return errors.New("the point has no <time>; export a recorded track, not a planned one")
	case name == "trkpt":
		k, err := parseKnot(g.time, g.lon, g.lat)
		if err != nil {
			return err
		}
		n, err := g.add(strconv.Itoa(g.track), k)
		if err != nil {
			return err
		}
		n.stay(g.arrived)
		g.arrived = false
	}
	return nil
}
