package csvfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Unit has its names, and its size in the unit that Roost counts in.
type Unit struct {
	Names string // with spaces between
	Size  float64
}

// Lengths are in metres, and Durations in seconds.
var (
	Lengths = []Unit{
		{"m meter meters metre metres", 1}, {"km kilometers kilometres", 1000}, {"dm", 0.1}, {"cm centimeters centimetres", 0.01},
		{"mm millimeters millimetres", 0.001}, {"ft foot feet", 0.3048}, {"in inch inches", 0.0254}, {"yd yards", 0.9144}, {"mi miles", 1609.344},
	}
	Durations = []Unit{
		{"s sec secs second seconds utc unix epoch", 1}, {"ms msec millis milliseconds", 1e-3}, {"us µs μs usec micros microseconds", 1e-6},
		{"ns nsec nanos nanoseconds", 1e-9}, {"min mins minutes", 60}, {"h hr hours", 3600}, {"d days", 86400},
	}
)

var (
	// bracketed is like "x (cm)", and suffixed like x_cm, "x in cm" or xCm.
	bracketed = regexp.MustCompile(`^(.+?)[(\[](?:in )?(.*)[)\]]$`)
	suffixed  = regexp.MustCompile(`^(.+?)(?:[ _]in[ _]|[ _/.-]+)([\pL\d]+)$|^(.*\p{Ll})(\p{Lu}[\p{Ll}\d]*)$`)
)

// A scale is what a heading says of its numbers. Its size is 0 if the unit is not known.
type scale struct {
	unit string
	size float64
}

// split parts a heading into a plain name and a unit. Only brackets can hold a unit that is not known.
func split(heading string, units []Unit) (name string, s scale) {
	const longest = 60 // rows of data are tried as headings too, and may be vast
	if first, _ := utf8.DecodeRuneInString(heading); len(heading) > longest || !unicode.IsLetter(first) {
		return "", s
	}
	parts := bracketed.FindStringSubmatch(heading)
	if parts != nil {
		name, s.unit = parts[1], parts[2]
	} else if words := suffixed.FindStringSubmatch(heading); words != nil {
		name, s.unit = words[1]+words[3], words[2]+words[4]
	}
	for _, u := range units {
		if slices.Contains(strings.Fields(u.Names), cmp.Or(plain(s.unit), s.unit)) {
			s.size = u.Size
		}
	}
	if parts == nil && s.size == 0 {
		return "", s
	}
	return plain(name), s
}

// matchWithUnit finds a column whose heading is one of its names and a unit.
func (r *Row) matchWithUnit(c Column) {
	names, scales := make([]string, len(r.Headings)), make([]scale, len(r.Headings))
	for i, h := range r.Headings {
		names[i], scales[i] = split(h, c.Units)
	}
	for _, name := range c.Names {
		if i := slices.Index(names, plain(name)); i >= 0 {
			r.index[c.Names[0]], r.scales[c.Names[0]] = i, scales[i]
			return
		}
	}
}

// HasUnit reports whether a column's heading gives a unit.
func (r *Row) HasUnit(column string) bool {
	return r.scales[column].size != 0 || r.Index(column) >= 0 && bracketed.MatchString(r.Headings[r.Index(column)])
}

// Measure returns a cell's number, converted from the unit of its heading.
func (r *Row) Measure(column string) (float64, error) {
	n, err := Number(r.Text(column))
	s, scaled := r.scales[column]
	if scaled && s.size == 0 {
		return 0, fmt.Errorf("the unit %.20q of the heading %.40q is not known", s.unit, r.Headings[r.Index(column)])
	}
	return r.scaled(column, n), err
}

func (r *Row) scaled(column string, n float64) float64 {
	if s, ok := r.scales[column]; ok {
		return n * s.size
	}
	return n
}

// Conversions says which columns are not taken as they are written.
func (r *Row) Conversions() (notes []string) {
	for column, s := range r.scales {
		if s.size != 0 && s.size != 1 {
			notes = append(notes, fmt.Sprintf("the column %.40q is converted from %.20s", r.Headings[r.Index(column)], plain(s.unit)))
		}
	}
	slices.Sort(notes)
	return notes
}

// Unused returns the headings that belong to no column.
func (r *Row) Unused() []string {
	unused := slices.Clone(r.Headings)
	for _, i := range r.index {
		unused[i] = ""
	}
	return slices.DeleteFunc(unused, func(h string) bool { return h == "" })
}

// Find returns the places of the headings that have one of some names, in the order of the names.
func (r *Row) Find(names []string) (found []int) {
	places := map[string]int{}
	for i, h := range slices.Backward(r.Headings) {
		places[plain(h)] = i
	}
	for _, name := range names {
		if i, ok := places[plain(name)]; ok {
			found = append(found, i)
		}
	}
	return found
}
