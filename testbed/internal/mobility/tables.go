package mobility

import (
	"bytes"
	"fmt"
	"strconv"
)

// readBonnMotion takes one line for each node: a time, x and y, again and again.
func (t *Trace) readBonnMotion(text []byte) error {
	t.Format = "BonnMotion"
	line, each := 0, 3
	for raw := range bytes.Lines(text) {
		line++
		first, count := firstWord(raw)
		if bytes.EqualFold(first, []byte("#3D")) {
			each = 4
		}
		if count == 0 || first[0] == '#' {
			continue
		}
		if count%each != 0 {
			return fmt.Errorf("line %d: %d numbers do not fall into BonnMotion's points of %d; a table needs the headings time, x and y", line, count, each)
		}
		if count/each > maxKnots {
			return fmt.Errorf("line %d: %w", line, errTooMany)
		}
		if err := t.addPoints(strconv.Itoa(line), raw, each); err != nil {
			return fmt.Errorf("line %d, %w", line, err)
		}
	}
	t.joinLines()
	return nil
}

// firstWord also counts the words of a line, without keeping them.
func firstWord(line []byte) (first []byte, count int) {
	for word := range bytes.FieldsSeq(line) {
		if count == 0 {
			first = word
		}
		count++
	}
	return first, count
}

// addPoints takes a node's line, in which a point has each numbers.
func (t *Trace) addPoints(id string, line []byte, each int) error {
	var words []string
	point := 0
	for word := range bytes.FieldsSeq(line) {
		words = append(words, string(word))
		if len(words) < each {
			continue
		}
		point++
		k, err := parseKnot(words[0], words[1], words[2])
		if err == nil {
			_, err = t.add(id, k)
		}
		if err != nil {
			return fmt.Errorf("point %d: %w", point, err)
		}
		words = words[:0]
	}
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
