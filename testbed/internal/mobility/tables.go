package mobility

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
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
