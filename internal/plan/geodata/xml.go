package geodata

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"roost/internal/common/geo"
)

// maxTokenBytes stops one endless tag or text from filling the memory.
const maxTokenBytes = 1 << 20

// A meter bounds what the XML decoder reads in all, and for one token.
type meter struct {
	*bufio.Reader
	total, token int64
}

func (m *meter) ReadByte() (byte, error) {
	m.total++
	m.token++
	switch {
	case m.token > maxTokenBytes:
		return 0, fmt.Errorf("a tag or a text is longer than %d KiB", maxTokenBytes>>10)
	case m.total > maxUnpackedBytes:
		return 0, fmt.Errorf("it unpacks to more than %d MiB; %s", maxUnpackedBytes>>20, smaller)
	}
	return m.Reader.ReadByte()
}

func (x *extract) readXML(r *bufio.Reader) error {
	in := &meter{Reader: r}
	d := xml.NewDecoder(in)
	d.CharsetReader = func(label string, _ io.Reader) (io.Reader, error) {
		encoding, err := htmlindex.Get(label)
		if err == nil && !strings.HasPrefix(strings.ToLower(label), "utf") { // the byte-order mark has settled those
			in.Reader = bufio.NewReader(encoding.NewDecoder().Reader(in.Reader))
		}
		return in, err
	}
	s := xmlState{extract: x}
	for s.depth > 0 || !s.begun {
		in.token = 0
		token, err := d.RawToken()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			if _, end := in.Peek(1); end != nil && s.begun {
				syntax.Msg = io.EOF.Error()
			}
			err = errors.New(syntax.Msg)
		}
		switch {
		case errors.Is(err, io.EOF) && !s.begun:
			return errors.New("this is not OpenStreetMap XML or PBF")
		case err != nil && strings.HasSuffix(err.Error(), "EOF"):
			err = io.ErrUnexpectedEOF
		case err == nil:
			err = s.take(token)
		}
		if line, _ := d.InputPos(); err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
	in.token = 0
	_, err := io.Copy(io.Discard, io.LimitReader(in.Reader, maxTokenBytes)) // a packed file's checksum is at its end
	return err
}

type xmlState struct {
	*extract
	begun bool
	depth int
	// way is nil outside one.
	way      *way
	inRemark bool
}

func (s *xmlState) take(token xml.Token) error {
	switch t := token.(type) {
	case xml.StartElement:
		s.depth++
		if !s.begun && t.Name.Local != "osm" {
			return fmt.Errorf("this is not OpenStreetMap XML: it starts with <%.40s>", t.Name.Local)
		}
		s.begun, s.inRemark = true, t.Name.Local == "remark"
		return s.start(t)
	case xml.CharData:
		if s.inRemark {
			return checkRemark(string(t))
		}
	case xml.EndElement:
		s.depth--
		if s.depth == 1 && s.way != nil {
			w := *s.way
			s.way = nil
			return errors.Join(s.addWay(w), s.ctx.Err())
		}
	}
	return nil
}

func (s *xmlState) start(e xml.StartElement) error {
	var bad error
	text := func(name string) string {
		for _, a := range e.Attr {
			if a.Name.Local == name {
				return strings.TrimSpace(a.Value)
			}
		}
		return ""
	}
	note := func(name string, err error) {
		if err != nil && bad == nil {
			bad = fmt.Errorf("<%s> has %s=%.40q, which is not a number", e.Name.Local, name, text(name))
		}
	}
	id := func(name string) int64 { n, err := strconv.ParseInt(text(name), 10, 64); note(name, err); return n }
	degrees := func(name string) float64 { n, err := strconv.ParseFloat(text(name), 64); note(name, err); return n }
	switch name := e.Name.Local; {
	case text("action") == "delete", text("visible") == "false": // an editor's leftovers
	case name == "node" && s.depth == 2:
		if n, at := id("id"), (geo.LatLon{Lat: degrees("lat"), Lon: degrees("lon")}); bad == nil {
			return errors.Join(s.addNode(n, at), s.ctx.Err())
		}
	case name == "way" && s.depth == 2:
		s.way = &way{}
	case name == "nd" && s.way != nil && text("lat") != "": // Overpass's "out geom"
		var ref int64
		if text("ref") != "" {
			ref = id("ref")
		}
		if at := (geo.LatLon{Lat: degrees("lat"), Lon: degrees("lon")}); bad == nil {
			return s.addPoint(s.way, ref, at)
		}
	case name == "nd" && s.way != nil:
		ref := int64(noNode)
		if len(e.Attr) > 0 {
			ref = id("ref")
		}
		s.way.refs = append(s.way.refs, ref)
		if len(s.way.refs) > maxWayNodes {
			return fmt.Errorf("a way has more than %d nodes", maxWayNodes)
		}
	case name == "tag" && s.way != nil:
		s.way.tag(text("k"), text("v"))
	}
	return bad
}
