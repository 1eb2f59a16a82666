package mobility

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"roost/internal/common/csvfile"
	"roost/internal/common/geo"
)

// An order is one line of an ns-2 movement file.
type order struct {
	// s is minus infinity for a node's first place.
	s       float64
	verb    string
	numbers []float64
}

var (
	// ns2Line also takes the $g(0) start and stop of SUMO's activity files.
	ns2Line = regexp.MustCompile(`^(?:\$ns_? at (\S+) ["{] ?)?\\?\$(?:node_|g)\((\d{1,9})\) (set [xyz]_|setdest|start|stop)([^"};#]*)`)
	// numbersAfter is how many each verb takes.
	numbersAfter = map[string]int{"set x_": 1, "set y_": 1, "set z_": 1, "setdest": 3}
)

// maxNS2LineBytes is a thousand times an order.
const maxNS2LineBytes = 64 << 10

func (t *Trace) readNS2(text []byte) error {
	t.Format = "ns-2"
	orders, line, firstS := map[int][]order{}, 0, math.Inf(1)
	for raw := range bytes.Lines(text) {
		line++
		if len(raw) > maxNS2LineBytes {
			return fmt.Errorf("line %d: it is longer than the limit of %d KiB", line, maxNS2LineBytes>>10)
		}
		if len(orders) > maxNodes {
			return fmt.Errorf("line %d: %w", line-1, errTooMany)
		}
		words := strings.ToLower(strings.Join(strings.Fields(string(raw)), " "))
		parts := ns2Line.FindStringSubmatch(words)
		if parts == nil {
			if !strings.HasPrefix(words, "#") && (strings.Contains(words, "setdest") || strings.Contains(words, "set x_")) {
				return fmt.Errorf(`line %d: it is not like $ns_ at 1.0 "$node_(0) setdest 90 60 1.5"; Tcl's variables and loops are not run`, line)
			}
			continue
		}
		o, err := parseOrder(parts[1], parts[3], strings.Fields(parts[4]))
		if err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
		if parts[1] != "" {
			firstS = min(firstS, o.s)
		}
		node, _ := strconv.Atoi(parts[2]) // it has at most nine digits
		orders[node] = append(orders[node], o)
	}
	if math.IsInf(firstS, 1) {
		firstS = 0
	}
	for _, node := range slices.Sorted(maps.Keys(orders)) {
		if err := t.follow(strconv.Itoa(node), orders[node], firstS); err != nil {
			return fmt.Errorf("node %d: %w", node, err)
		}
	}
	return nil
}

func parseOrder(at, verb string, words []string) (o order, err error) {
	o = order{s: math.Inf(-1), verb: verb, numbers: make([]float64, len(words))}
	if len(words) != numbersAfter[verb] {
		return o, fmt.Errorf("%s takes %d numbers, and has %d", verb, numbersAfter[verb], len(words))
	}
	if at != "" {
		o.s, err = seconds(at)
	}
	for i := 0; err == nil && i < len(words); i++ {
		o.numbers[i], err = csvfile.Number(words[i])
	}
	if err == nil && slices.ContainsFunc(o.numbers, func(n float64) bool { return math.Abs(n) > maxM }) {
		err = errors.New("a number is out of range")
	}
	if err == nil && verb == "setdest" && o.numbers[2] < 0 {
		err = errors.New("the speed is negative")
	}
	return o, err
}

// follow adds the node that obeys some orders.
func (t *Trace) follow(id string, orders []order, firstS float64) error {
	slices.SortStableFunc(orders, func(a, b order) int { return cmp.Compare(a.s, b.s) })
	p, stays := Path{{S: firstS}}, []Span(nil)
	var hasX, hasY bool
	for _, o := range orders {
		s := max(o.s, firstS)
		switch o.verb {
		case "set x_", "set y_":
			p = p.cut(s)
			to := p.end().At
			if o.verb == "set x_" {
				to.X = o.numbers[0]
			} else {
				to.Y = o.numbers[0]
			}
			if !hasX || !hasY || s == firstS { // its first place, and no jump
				p = p[:0]
			}
			p, hasX, hasY = append(p, Knot{s, to}), hasX || o.verb == "set x_", hasY || o.verb == "set y_"
		case "setdest":
			if !hasX || !hasY {
				return errors.New("it moves before set X_ and set Y_ give it a place")
			}
			p = p.cut(s)
			if to, speedMPS := (geo.Point{X: o.numbers[0], Y: o.numbers[1]}), o.numbers[2]; speedMPS > 0 {
				p = append(p, Knot{s + to.Minus(p.end().At).Length()/speedMPS, to})
			}
		case "start":
			stays = append(stays, Span{s, maxS})
		case "stop":
			if stays == nil {
				stays = []Span{{FromS: firstS}}
			}
			stays[len(stays)-1].ToS = s
		}
	}
	if !hasX || !hasY {
		return errors.New("set X_ and set Y_ give it no place")
	}
	for _, k := range p {
		n, err := t.add(id, k)
		if err != nil {
			return err
		}
		n.Stays = stays
	}
	return nil
}

// cut ends a path at a time, wherever it has got to.
func (p Path) cut(s float64) Path {
	at := p.At(s)
	for len(p) > 0 && p.end().S > s {
		p = p[:len(p)-1]
	}
	return append(p, Knot{s, at})
}
