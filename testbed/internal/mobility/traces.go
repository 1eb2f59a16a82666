package mobility

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"roost/internal/common/csvfile"
	"roost/internal/common/file"
	"roost/internal/common/geo"
)

const (
	maxTraceBytes, maxKnots, maxPaths = 128 << 20, 10_000_000, 5000
	// maxM keeps out degrees times a million, and other absurd places.
	maxM = 1e7
)

// ReadTrace reads BonnMotion's movements or SUMO's floating car data, which may be packed by gzip.
func ReadTrace(path string) ([]Path, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	paths, err := readTrace(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return paths, nil
}

func readTrace(f io.Reader) (paths []Path, err error) {
	buffered := bufio.NewReader(f)
	f = buffered
	if head, _ := buffered.Peek(2); bytes.Equal(head, []byte{0x1f, 0x8b}) {
		if f, err = gzip.NewReader(buffered); err != nil {
			return nil, err
		}
	}
	text, err := io.ReadAll(io.LimitReader(f, maxTraceBytes+1))
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errors.New("the file is cut short")
	case err != nil:
		return nil, err
	case len(text) > maxTraceBytes:
		return nil, fmt.Errorf("it has more than %d MiB", maxTraceBytes>>20)
	}
	if text, err = file.Text(text); err != nil {
		return nil, fmt.Errorf("line %w", err)
	}
	t := &trace{}
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) {
		err = t.readSUMO(text)
	} else {
		err = t.readBonnMotion(text)
	}
	if err == nil && len(t.paths) == 0 {
		err = errors.New("nothing moves in it")
	}
	return t.paths, err
}

type trace struct {
	paths []Path
	knots int
}

// add puts a knot on a path, which may be the next new one.
func (t *trace) add(path int, s, x, y string) error {
	var numbers [3]float64
	for i, text := range []string{s, x, y} {
		var err error
		if numbers[i], err = csvfile.Number(text); err != nil {
			return fmt.Errorf("%s: %w", []string{"time", "x", "y"}[i], err)
		}
	}
	if path == len(t.paths) {
		t.paths = append(t.paths, nil)
	}
	k, p := Knot{numbers[0], geo.Point{X: numbers[1], Y: numbers[2]}}, t.paths[path]
	switch t.knots++; {
	case t.knots > maxKnots || len(t.paths) > maxPaths:
		return fmt.Errorf("a trace has at most %d nodes and %d points", maxPaths, maxKnots)
	case max(math.Abs(k.At.X), math.Abs(k.At.Y), math.Abs(k.S)) > maxM:
		return fmt.Errorf("%g s at %g,%g is out of range", k.S, k.At.X, k.At.Y)
	case len(p) > 0 && k.S < p.end().S:
		return fmt.Errorf("the time runs back from %g to %g", p.end().S, k.S)
	}
	t.paths[path] = append(p, k)
	return nil
}

// readBonnMotion takes one line for each node: a time, x and y, again and again.
func (t *trace) readBonnMotion(text []byte) error {
	line, each := 0, 3
	for raw := range bytes.Lines(text) {
		line++
		words, path := strings.Fields(string(raw)), len(t.paths)
		if len(words) > 0 && words[0] == "#3D" {
			each = 4
		}
		if len(words) == 0 || words[0][0] == '#' {
			continue
		}
		if len(words)%each != 0 {
			return fmt.Errorf("line %d: %d numbers do not fall into points of %d", line, len(words), each)
		}
		for i := 0; i < len(words); i += each {
			if err := t.add(path, words[i], words[i+1], words[i+2]); err != nil {
				return fmt.Errorf("line %d, point %d: %w", line, i/each+1, err)
			}
		}
	}
	return nil
}

func (t *trace) readSUMO(text []byte) error {
	d := xml.NewDecoder(bytes.NewReader(text))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	ids, now := map[string]int{}, ""
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		e, _ := token.(xml.StartElement)
		value := func(name string) string {
			for _, a := range e.Attr {
				if a.Name.Local == name {
					return strings.TrimSpace(a.Value)
				}
			}
			return ""
		}
		switch e.Name.Local {
		case "timestep":
			now = value("time")
		case "vehicle", "person":
			id := e.Name.Local + " " + value("id")
			if _, known := ids[id]; !known {
				ids[id] = len(t.paths)
			}
			err = t.add(ids[id], now, value("x"), value("y"))
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New(syntax.Msg)
		}
		if line, _ := d.InputPos(); err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
}
