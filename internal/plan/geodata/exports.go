package geodata

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"roost/internal/common/csvfile"
	"roost/internal/common/geo"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/radio"
)

// These are assumed, where an export does not say how far a place reaches.
const usualAPRadiusM, usualCellRadiusM = 50, 1000

var (
	// bareMasts is the start of OpenCelliD's file for a country, which has no headings.
	bareMasts    = regexp.MustCompile(`(?i)^\s*(gsm|umts|cdma|lte|nr|nbiot),\d+,\d+,\d+,\d+,`)
	mastHeadings = strings.Fields("radio mcc net area cell unit lon lat range samples changeable created updated averageSignal")

	// sightingColumns are those of WiGLE's app, and of its search.
	sightingColumns = []csvfile.Column{
		{Names: latNames, Required: true}, {Names: lonNames, Required: true},
		{Names: []string{"mac", "netid", "bssid"}, Required: true}, {Names: []string{"ssid"}, Required: true},
		{Names: []string{"type"}}, {Names: []string{"channel"}}, {Names: []string{"frequency"}}, {Names: []string{"rssi", "signal", "level"}},
	}
)

// addMast takes a row of OpenCelliD.
func (l *list) addMast(row *csvfile.Row, at geo.LatLon, where string) error {
	identity := strings.TrimSuffix(cmp.Or(row.Given("cell"), row.Given("cell_id")), ".0") // as pandas writes a column with gaps
	p := road.Place{At: at}
	readCell(row, &p, identity)
	p.ID = cmp.Or(strings.ToLower(row.Given("radio")), "cell")
	if !slices.Contains(cellKinds, p.ID) {
		p.ID = "cell"
	}
	for _, column := range []string{"mcc", "net", "area"} {
		if row.Given(column) != "" {
			p.ID += fmt.Sprintf("-%.0f", row.Number(column, -1, math.MaxUint32))
		}
	}
	p.ID += fmt.Sprintf("-%.20s", cmp.Or(identity, strconv.Itoa(len(l.places)+1)))
	if row.Given("radius_m") != "" {
		p.RadiusM = min(row.Quantity("radius_m", 0, math.MaxUint32), maxRadiusM)
	}
	if err := cmp.Or(row.Err(), at.Validate()); err != nil {
		return err
	}
	if at == (geo.LatLon{}) {
		l.tallies["rows with no position, left out"]++
		return nil
	}
	if p.RadiusM < 1 {
		p.RadiusM = usualCellRadiusM
		l.tallies[fmt.Sprintf("cells with no range, which get %d m", usualCellRadiusM)]++
	}
	return l.putExported(p, where)
}

// putExported is put for a list that nobody has tidied, and that may cover a country.
func (l *list) putExported(p road.Place, where string) error {
	if _, twice := l.seen["the id "+p.ID]; twice {
		l.tallies["repeated places, left out"]++
		return nil
	}
	if !l.onMap(p.At, p.RadiusM) {
		l.tallies["places off the map, left out"]++
		return nil
	}
	if _, twice := l.seen["the address "+p.Address.String()]; twice { // operators number their cells alike
		p.Address = radio.MAC{}
	}
	return l.put(p, where)
}

// A sighted place has been heard at some spots.
type sighted struct {
	road.Place
	line  int
	spots []sighting
}

type sighting struct {
	at  geo.LatLon
	dBm float64
}

// readWiGLE makes one place of all the sightings of an address.
func (l *list) readWiGLE(text []byte) error {
	var all []*sighted
	byID := map[string]*sighted{}
	err := csvfile.Read(withoutSSIDs(text), sightingColumns, func(row *csvfile.Row) error {
		kind := cmp.Or(strings.ToLower(row.Given("type")), "wifi")
		if !slices.Contains(apKinds, kind) && !slices.Contains(cellKinds, kind) {
			l.tallies["rows of neither an AP nor a cell, left out"]++
			return nil
		}
		if row.Given("lat") == "" || position(row) == (geo.LatLon{}) {
			l.tallies["rows with no position, left out"]++
			return nil
		}
		p, spot := sightedPlace(row, kind), sighting{position(row), heardDBm}
		if row.Given("rssi") != "" {
			spot.dBm = cmp.Or(row.Number("rssi", -200, 0), heardDBm)
		}
		if byID[p.ID] == nil {
			byID[p.ID] = &sighted{Place: p, line: row.Line}
			all = append(all, byID[p.ID])
		}
		byID[p.ID].spots = append(byID[p.ID].spots, spot)
		l.tallies["WiGLE's sightings, from which positions and radii are estimated"]++
		return spot.at.Validate()
	})
	for i := 0; err == nil && i < len(all); i++ {
		if strays := all[i].dropStrays(); strays > 0 {
			l.tallies["sightings far from the rest of their place's, left out"] += strays
		}
		err = l.putExported(all[i].located(), fmt.Sprint("line ", all[i].line))
	}
	return err
}

var (
	appHeadings = regexp.MustCompile(`(?im)^MAC,SSID,.*`)
	appRow      = regexp.MustCompile(`^[[:xdigit:]:_]{5,},`)
)

// withoutSSIDs empties the second cell of the app's rows, in which quotes and commas may stand as they were broadcast.
func withoutSSIDs(text []byte) []byte {
	comma := []byte(",")
	after := bytes.Count(appHeadings.Find(text), comma) - 1 // the cells after the SSID
	if after < 1 {
		return text
	}
	clean := make([]byte, 0, len(text))
	for line := range bytes.Lines(text) {
		if address := appRow.Find(line); address != nil && bytes.Count(line, comma) > after {
			end := len(line)
			for range after {
				end = bytes.LastIndexByte(line[:end], ',')
			}
			ssid, rest := line[len(address):end], line[end:]
			if !bytes.ContainsRune(rest, '"') && (bytes.ContainsRune(ssid, '"') || bytes.HasPrefix(rest, []byte(",["))) {
				line = slices.Concat(address, rest)
			}
		}
		clean = append(clean, line...)
	}
	return clean
}

// dropStrays removes the sightings that no signal could link to the middle one, and counts them.
func (s *sighted) dropStrays() int {
	apartM, all := 10.0*farthestAPM, len(s.spots)
	if s.Cell {
		apartM = 2 * maxRadiusM
	}
	middle := slices.SortedFunc(slices.Values(s.spots), func(a, b sighting) int { return cmp.Compare(a.at.Lat+a.at.Lon, b.at.Lat+b.at.Lon) })[all/2]
	s.spots = slices.DeleteFunc(s.spots, func(spot sighting) bool { return middle.at.DistanceM(spot.at) > apartM })
	return all - len(s.spots)
}

func sightedPlace(row *csvfile.Row, kind string) (p road.Place) {
	var err error
	if address := row.Text("mac"); slices.Contains(cellKinds, kind) { // operator_area_cell
		p.Cell, p.ID = true, kind+"-"+strings.Trim(fmt.Sprintf("%+.20q", address), `"`)
		if identity, err := strconv.ParseUint(address[strings.LastIndex(address, "_")+1:], 10, 36); err == nil {
			p.Address = mqtt.CellAddress(identity)
		}
		return p
	}
	p.Address, err = radio.ParseMAC(row.Text("mac"))
	row.Fail("mac", err)
	p.ID = p.Address.String()
	number, _ := csvfile.Number(row.Text("channel")) // a channel that is none stays unknown
	freqMHz, _ := csvfile.Number(row.Text("frequency"))
	for _, band := range []radio.Band{radio.Band2, radio.Band5, radio.Band6} {
		if c, err := radio.NewChannel(band, int(number), 20); err == nil && (freqMHz == 0 || c.FreqMHz() == int(freqMHz)) {
			p.Channel = c
			break
		}
	}
	return p
}

// heardDBm is the signal at the edge of an AP's radius.
const heardDBm = -82

// located puts the place at the mean of its spots, weighted by their amplitudes. It reaches to the farthest at which it is heard well.
func (s *sighted) located() road.Place {
	plane := geo.PlaneAt(s.spots[0].at)
	var centre geo.Point
	var weights float64
	for _, spot := range s.spots {
		weight := math.Pow(10, spot.dBm/20)
		weights += weight
		centre = centre.Towards(plane.Point(spot.at), weight/weights)
	}
	leastM, mostM := float64(usualAPRadiusM), float64(farthestAPM)
	if s.Cell {
		leastM, mostM = usualCellRadiusM, maxRadiusM
	}
	p := s.Place
	p.At, p.RadiusM = plane.LatLon(centre), leastM
	for _, spot := range s.spots {
		if awayM := plane.Point(spot.at).Minus(centre).Length(); awayM <= mostM && (s.Cell || spot.dBm >= heardDBm) {
			p.RadiusM = max(p.RadiusM, math.Ceil(awayM))
		}
	}
	return p
}
