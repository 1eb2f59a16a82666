package mobility

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"roost/internal/common/csvfile"
	"roost/internal/common/datafile"
)

var (
	apHeading       = regexp.MustCompile(`(?i)^((w?ap|mac|bssid|rssi?)[ _-]?\d+|w?ap[ _-]\w+|([0-9a-f]{2}[:-]){5}[0-9a-f]{2})$`)
	floorHeading    = regexp.MustCompile(`(?i)floor|^(store?y|level|lvl|flr|[eé]tage|niveau|stock|geschoss|ebene|planta|piso|piano)`)
	buildingHeading = regexp.MustCompile(`(?i)building|^(bldg?|geb(ä|ae)ude|b[aâ]timent|edificio)`)
	// sensorHeading is for what else a phone records, which may look like a signal.
	sensorHeading = regexp.MustCompile(`(?i)^(mag|acc|gyr|ori|rot)([ _.-]|[xyz]$)|magnet|accel|gyro|orient|azimuth|^(heading|yaw|pitch|roll|angle|noise|alt|altitude|lat|latitude|lon|lng|long|longitude)([^a-z]|$)`)
)

// A sheet is what a first reading tells of a survey: what its columns are, and which rows to take.
type sheet struct {
	headings []string
	// long is true if a row has one signal.
	long            bool
	namesDegrees    bool
	apColumns       []int
	building, floor choice
	notes           []string

	// taken are the columns that are known not to be an AP's.
	taken []int
	// votes counts each column's cells that look like signals, less those that do not.
	votes []int
	// places are the pairs of building and floor, in the file's order.
	places        [][2]string
	lowM, highM   float64
	seen          map[[2]string]bool
	heightsColumn int
}

// A choice is of a building or of a floor.
type choice struct {
	noun   string
	column int
	// chosen is a label, or empty if the file has none.
	chosen string
	// fills is true if an empty cell has the label above it.
	fills bool
	// above is the label of the row before, and the rest is what the rows so far have shown.
	above                      string
	gaps, repeats, startsEmpty bool
	rows                       int
}

// next gives the label of the next row.
func (p *choice) next(row *csvfile.Row) string {
	l := label(row.Cell(p.column))
	if l == "" && p.fills {
		return p.above
	}
	p.gaps, p.repeats, p.startsEmpty = p.gaps || l == "", p.repeats || l != "" && l == p.above, p.startsEmpty || l == "" && p.rows == 0
	p.above, p.rows = l, p.rows+1
	return l
}

// merged is true if only the first row of each block has a label, as when a spreadsheet saves merged cells.
func (p *choice) merged() bool { return p.gaps && !p.repeats && !p.startsEmpty }

// label makes 1 and 01.0 the same, and so too Main and MAIN.
func label(cell string) string {
	if csvfile.Missing(cell) {
		return ""
	}
	if n, err := csvfile.Number(cell); err == nil {
		return strconv.FormatFloat(n, 'f', -1, 64)
	}
	return strings.ToLower(cell)
}

// place gives the building and the floor of the next row.
func (s *sheet) place(row *csvfile.Row) [2]string {
	return [2]string{s.building.next(row), s.floor.next(row)}
}

// fillDown reads the places again if the cells of either column were merged.
func (s *sheet) fillDown(text []byte) error {
	for _, p := range []*choice{&s.building, &s.floor} {
		if p.fills = p.merged(); p.fills {
			s.notes = append(s.notes, fmt.Sprintf("an empty %s is taken to be the one above it, as with merged cells", p.noun))
		}
	}
	if !s.building.fills && !s.floor.fills {
		return nil
	}
	s.places, s.seen = nil, map[[2]string]bool{}
	return csvfile.Read(text, surveyColumns, func(row *csvfile.Row) error {
		s.addPlace(row)
		return nil
	})
}

func (s *sheet) addPlace(row *csvfile.Row) {
	if place := s.place(row); !s.seen[place] {
		s.seen[place], s.places = true, append(s.places, place)
	}
}

func (p *choice) String() string {
	if p.chosen == "" {
		return ""
	}
	return fmt.Sprintf(", %s %.40q", p.noun, p.chosen)
}

func scanSheet(text []byte, building, floor string) (*sheet, error) {
	s := &sheet{seen: map[[2]string]bool{}, lowM: math.Inf(1), highM: math.Inf(-1)}
	err := csvfile.Read(text, surveyColumns, func(row *csvfile.Row) error {
		if s.headings == nil {
			s.readHeadings(row, floor != "")
		}
		s.scan(row)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if s.headings == nil {
		return nil, errors.New("it has no scans")
	}
	if err := s.fillDown(text); err != nil {
		return nil, err
	}
	if err := s.chooseFloor(building, floor); err != nil {
		return nil, err
	}
	if s.long {
		return s, nil
	}
	return s, s.chooseAPs()
}

func (s *sheet) readHeadings(row *csvfile.Row, wantsFloor bool) {
	s.headings, s.votes, s.long = row.Headings, make([]int, len(row.Headings)), row.Index("ap") >= 0 && row.Index("rssi") >= 0
	s.namesDegrees, s.notes = namesDegrees(row), row.Conversions()
	find := func(heading *regexp.Regexp) int {
		shortest := -1 // so that floor goes before floorplan
		for i, h := range s.headings {
			isSignal := apHeading.MatchString(h) || sensorHeading.MatchString(h) || s.long && i == row.Index("rssi")
			if heading.MatchString(h) && !isSignal && (shortest < 0 || len(h) < len(s.headings[shortest])) {
				shortest = i
			}
		}
		return shortest
	}
	s.building, s.floor, s.heightsColumn = choice{noun: "building", column: find(buildingHeading)}, choice{noun: "floor", column: find(floorHeading)}, row.Index("z")
	if s.floor.column < 0 && wantsFloor {
		s.floor.column = s.heightsColumn
	}
	s.taken = []int{row.Index("x"), row.Index("y"), s.heightsColumn, s.building.column, s.floor.column}
}

func (s *sheet) scan(row *csvfile.Row) {
	s.addPlace(row)
	if z, err := csvfile.Number(row.Cell(s.heightsColumn)); err == nil {
		s.lowM, s.highM = min(s.lowM, z), max(s.highM, z)
	}
	const loudestDBm = -10
	for i, cell := range row.Cells {
		switch dBm, err := parseSignal(cell); {
		case err != nil || dBm > loudestDBm:
			s.votes[i]--
		case dBm > UnheardDBm:
			s.votes[i]++
		}
	}
}

func (s *sheet) chooseFloor(building, floor string) error {
	var buildings, floors []string
	for _, place := range s.places {
		buildings = append(buildings, place[0])
	}
	if err := s.choose(&s.building, buildings, building); err != nil {
		return err
	}
	for _, place := range s.places {
		if place[0] == s.building.chosen {
			floors = append(floors, place[1])
		}
	}
	const storeyM = 2.5
	if s.floor.column < 0 && s.highM-s.lowM >= storeyM {
		s.notes = append(s.notes, fmt.Sprintf("warning: its heights run from %g to %g, so floors may be merged; set site.floor to one of the heights", s.lowM, s.highM))
	}
	return s.choose(&s.floor, floors, floor)
}

// choose takes the label that is wanted. If none is, it takes 0, or else the first.
func (s *sheet) choose(p *choice, found []string, want string) error {
	named := slices.DeleteFunc(slices.Clone(found), func(l string) bool { return l == "" })
	all := slices.Compact(slices.Sorted(slices.Values(named)))
	p.chosen = label(want)
	switch {
	case len(all) == 0 && (p.chosen == "" || p.chosen == "0"):
		p.chosen = ""
		return nil
	case len(all) == 0:
		return fmt.Errorf("site.%s is %.40q, and no column gives the %[1]s; the headings are %[3]s", p.noun, want, datafile.List(slices.DeleteFunc(slices.Clone(s.headings), apHeading.MatchString)))
	case p.chosen != "" && !slices.Contains(all, p.chosen):
		return fmt.Errorf("site.%s is %.40q, and the file has only %s", p.noun, want, datafile.List(all))
	case p.chosen == "":
		p.chosen = named[max(0, slices.Index(named, "0"))]
		if len(all) > 1 {
			s.notes = append(s.notes, fmt.Sprintf("warning: of the %ss %s, only %.40q is used; site.%[1]s chooses", p.noun, datafile.List(all), p.chosen))
		}
	}
	if len(named) < len(found) {
		s.notes = append(s.notes, fmt.Sprintf("warning: the scans with no %s are left out", p.noun))
	}
	return nil
}

// chooseAPs takes the columns that are named as an AP is, or that mostly hold signals.
func (s *sheet) chooseAPs() error {
	var unused []string
	seen := map[string]bool{}
	for i, h := range s.headings {
		switch {
		case slices.Contains(s.taken, i):
		case apHeading.MatchString(h), s.votes[i] > 0 && !sensorHeading.MatchString(h):
			if seen[strings.ToLower(h)] {
				return fmt.Errorf("there are two columns %.40q", h)
			}
			seen[strings.ToLower(h)], s.apColumns = true, append(s.apColumns, i)
		case h != "":
			unused = append(unused, h)
		}
	}
	if s.apColumns == nil {
		return errors.New("no column holds signals in dBm, or is named as an AP is: WAP001, AP1, or a BSSID")
	}
	if unused != nil {
		s.notes = append(s.notes, notUsed(unused))
	}
	return nil
}
