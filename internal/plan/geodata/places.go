package geodata

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"roost/internal/common/csvfile"
	"roost/internal/common/datafile"
	"roost/internal/common/geo"
	"roost/internal/common/jsonlimit"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/radio"
)

const (
	maxPlacesBytes, maxPlaces = 128 << 20, 100_000
	maxRadiusM                = 50_000
	// farthestAPM is more than Wi-Fi reaches along a street.
	farthestAPM = 500
	// maxUnused is as many unused columns as are worth looking for.
	maxUnused = 100
)

var (
	latNames = []string{"lat", "latitude", "currentlatitude", "trilat"}
	lonNames = []string{"lon", "longitude", "lng", "long", "currentlongitude", "trilong"}
	degrees  = []csvfile.Unit{{Names: "° deg degree degrees dd wgs84", Size: 1}}
	// cellKinds are the words for a cell, and apKinds those for an AP.
	cellKinds = []string{"cell", "bs", "lte", "nr", "2g", "3g", "4g", "5g", "umts", "wcdma", "cdma", "gsm", "nbiot"}
	apKinds   = []string{"ap", "wifi", "wi-fi", "wlan", "infra"}
)

var placeColumns = []csvfile.Column{
	{Names: latNames, Required: true, Units: degrees},
	{Names: lonNames, Required: true, Units: degrees},
	{Names: []string{"radius_m", "radius", "range_m", "range"}, Required: true, Units: csvfile.Lengths},
	{Names: []string{"id", "name", "place"}},
	{Names: []string{"kind", "type"}},
	{Names: []string{"channel", "chan", "ch", "channel_number", "primary_channel"}},
	{Names: []string{"band"}},
	{Names: []string{"subnet", "vlan", "vlan_id"}},
	{Names: []string{"bssid", "mac", "mac_address"}},
	{Names: []string{"cell_id", "ci", "cid"}},
	{Names: []string{"users"}},
	// These are OpenCelliD's.
	{Names: []string{"radio", "technology", "tech", "rat"}},
	{Names: []string{"mcc"}},
	{Names: []string{"net", "mnc"}},
	{Names: []string{"area", "lac", "tac"}},
	{Names: []string{"cell"}},
}

// A list is being read. at names where each place stands in its file.
type list struct {
	places []road.Place
	at     []string
	seen   map[string]int
	// onMap is true for every place if there is no map.
	onMap func(at geo.LatLon, radiusM float64) bool
	// tallies counts the rows that each note is about.
	tallies map[string]int
	// unused holds the headings and properties that mean nothing here.
	unused map[string]bool
}

// ReadPlaces reads APs and cells from CSV or GeoJSON, and holds them against a map unless that is nil.
// Its notes say what was read.
func ReadPlaces(path string, m *road.Map) (places []road.Place, notes []string, err error) {
	text, notes, err := datafile.Read(path, maxPlacesBytes)
	if err != nil {
		return nil, nil, err
	}
	places, warnings, err := readPlaces(text, m)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return places, slices.Concat([]string{describePlaces(places)}, notes, warnings), nil
}

func readPlaces(text []byte, m *road.Map) (_ []road.Place, warnings []string, err error) {
	l := list{seen: map[string]int{}, tallies: map[string]int{}, unused: map[string]bool{}, onMap: onMap(m)}
	each := func(row *csvfile.Row) error { return l.add(row, position(row), fmt.Sprint("line ", row.Line)) }
	switch {
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")):
		err = l.readGeoJSON(text)
	case bareMasts.Match(text):
		err = csvfile.ReadBare(text, mastHeadings, placeColumns, each)
	case !csvfile.Fits(text, placeColumns) && csvfile.Fits(text, sightingColumns):
		err = l.readWiGLE(text)
	default:
		err = csvfile.Read(text, placeColumns, each)
	}
	var notes []string
	for _, note := range slices.Sorted(maps.Keys(l.tallies)) {
		notes = append(notes, fmt.Sprintf("%s: %d", note, l.tallies[note]))
	}
	if len(l.unused) > 0 {
		notes = append(notes, "these columns are not used: "+datafile.List(slices.Sorted(maps.Keys(l.unused))))
	}
	if err == nil && len(l.places) == 0 {
		err = errors.New(strings.Join(append([]string{"it lists no place"}, notes...), "; "))
	}
	if err == nil && m != nil {
		warnings, err = l.against(m)
	}
	return l.places, append(notes, warnings...), err
}

func position(row *csvfile.Row) geo.LatLon {
	return geo.LatLon{Lat: row.Number("lat", -math.MaxFloat64, math.MaxFloat64), Lon: row.Number("lon", -math.MaxFloat64, math.MaxFloat64)}
}

func onMap(m *road.Map) func(geo.LatLon, float64) bool {
	if m == nil {
		return func(geo.LatLon, float64) bool { return true }
	}
	box := geo.Around(m.Nodes...)
	return func(at geo.LatLon, radiusM float64) bool {
		return geo.Around(m.Plane.Point(at)).Grown(radiusM).Meets(box)
	}
}

// kindOf falls back on the columns that only a cell has.
func kindOf(row *csvfile.Row) string {
	if kind := strings.ToLower(row.Given("kind")); kind != "" {
		return kind
	}
	hasCellID := row.Given("cell_id") != "" && row.Given("bssid") == "" && row.Given("channel") == ""
	if hasCellID || row.Given("mcc") != "" || slices.Contains(cellKinds, strings.ToLower(row.Text("radio"))) {
		return "cell"
	}
	return "ap"
}

func (l *list) add(row *csvfile.Row, at geo.LatLon, where string) error {
	if row.Given("mcc") != "" && row.Text("id") == "" {
		return l.addMast(row, at, where)
	}
	if len(l.unused) < maxUnused {
		for _, heading := range row.Unused() {
			l.unused[heading] = true
		}
	}
	p := road.Place{ID: cmp.Or(row.Text("id"), row.Given("bssid"), fmt.Sprint("place-", len(l.places)+1)), At: at, Subnet: strings.ToLower(row.Given("subnet"))}
	if len(p.ID) > 100 || strings.ContainsFunc(p.ID, unicode.IsControl) {
		row.Fail("id", errors.New("it is over 100 bytes long, or has control characters"))
	}
	p.RadiusM = row.Quantity("radius_m", 1, maxRadiusM)
	if row.Given("users") != "" {
		p.Users = int(row.Number("users", 0, 10_000))
	}
	switch kind := kindOf(row); {
	case slices.Contains(cellKinds, kind):
		readCell(row, &p, row.Given("cell_id"))
	case slices.Contains(apKinds, kind):
		readAP(row, &p)
		if p.RadiusM > farthestAPM {
			l.tallies[fmt.Sprintf("warning: APs that reach over %d m, and may be meant to have the kind cell", farthestAPM)]++
		}
	default:
		row.Fail("kind", fmt.Errorf("%.40q is not ap or cell", kind))
	}
	if err := cmp.Or(row.Err(), at.Validate()); err != nil {
		return err
	}
	return l.put(p, where)
}

func (l *list) put(p road.Place, where string) error {
	if len(l.places) == maxPlaces {
		return fmt.Errorf("there are more than %d places", maxPlaces)
	}
	for _, key := range []string{"the id " + p.ID, "the address " + p.Address.String()} {
		if first, twice := l.seen[key]; twice && key != "the address "+(radio.MAC{}).String() {
			return fmt.Errorf("%s is also that of %s", key, l.at[first])
		}
		l.seen[key] = len(l.places)
	}
	l.places, l.at = append(l.places, p), append(l.at, where)
	return nil
}

func readCell(row *csvfile.Row, p *road.Place, identity string) {
	p.Cell = true
	if text := strings.TrimSuffix(strings.ToLower(identity), ".0"); text != "" {
		base := 10
		if hex, ok := strings.CutPrefix(text, "0x"); ok {
			text, base = hex, 16
		}
		id, err := strconv.ParseUint(text, base, 36)
		p.Address = mqtt.CellAddress(id)
		if err != nil {
			row.Fail("cell_id", fmt.Errorf("%.40q is not a cell's identity, such as 13828438 or 0xD30156", identity))
		}
	}
}

func readAP(row *csvfile.Row, p *road.Place) {
	var err error
	if text := row.Given("bssid"); text != "" {
		p.Address, err = radio.ParseMAC(text)
		if err == nil && p.Address[0]&1 != 0 {
			err = fmt.Errorf("%s is a group's address, and no BSSID", p.Address)
		}
		row.Fail("bssid", err)
	} else if mac, err := radio.ParseMAC(p.ID); err == nil && strings.Contains(p.ID, ":") && mac[0]&1 == 0 {
		p.Address = mac
	}
	if row.Given("channel") == "" {
		return
	}
	number := row.Number("channel", 1, 233)
	band := radio.Band(strings.TrimSpace(strings.NewReplacer(",", ".", "ghz", "").Replace(strings.ToLower(row.Given("band")))))
	if band == "" {
		band = radio.Band5
		if number <= 14 {
			band = radio.Band2
		}
	}
	p.Channel, err = radio.NewChannel(band, int(number), 20)
	if number != math.Trunc(number) {
		err = fmt.Errorf("there is no channel %g", number)
	}
	row.Fail("channel", err)
}

// readGeoJSON takes points, whose properties are named as the columns are.
func (l *list) readGeoJSON(text []byte) error {
	var collection struct {
		Features []struct {
			ID       json.RawMessage
			Geometry struct {
				Type        string
				Coordinates json.RawMessage
			}
			Properties map[string]json.RawMessage
		}
	}
	if err := jsonlimit.Unmarshal(text, &collection, jsonlimit.File); err != nil {
		return datafile.ExplainJSON(text, err)
	}
	for i, f := range collection.Features {
		where := fmt.Sprint("feature ", i+1)
		var point []*float64
		err := jsonlimit.Unmarshal(f.Geometry.Coordinates, &point, jsonlimit.File)
		hasPosition := err == nil && len(point) >= 2 && !slices.Contains(point, nil)
		if !strings.EqualFold(f.Geometry.Type, "Point") || !hasPosition {
			return fmt.Errorf("%s: its geometry is not a Point with a longitude and a latitude", where)
		}
		names := slices.Sorted(maps.Keys(f.Properties))
		var cells []string
		for _, name := range names {
			cells = append(cells, plainJSON(f.Properties[name]))
		}
		if row := csvfile.NewRow(names, slices.Clone(cells), placeColumns); row.Text("id") == "" && f.ID != nil {
			names, cells = append(names, "id"), append(cells, plainJSON(f.ID))
		}
		if err := l.add(csvfile.NewRow(names, cells, placeColumns), geo.LatLon{Lat: *point[1], Lon: *point[0]}, where); err != nil {
			return fmt.Errorf("%s: %w", where, err)
		}
	}
	return nil
}

func plainJSON(value json.RawMessage) (text string) {
	if json.Unmarshal(value, &text) == nil {
		return text
	}
	if i := bytes.IndexByte(value, '.'); i > 0 && i == len(value)-4 && !bytes.ContainsAny(value, "eE") { // in JSON, that marks no thousands
		return string(value) + "e0"
	}
	return string(value)
}

// against finds the places that are off the map.
func (l *list) against(m *road.Map) ([]string, error) {
	var off []int
	for i, p := range l.places {
		if l.onMap(p.At, p.RadiusM) {
			continue
		}
		off = append(off, i)
		if l.onMap(p.At.Swapped(), p.RadiusM) {
			return nil, fmt.Errorf("%s: %s is off the map at latitude %g and longitude %g, but on it if they are swapped", l.at[i], p.ID, p.At.Lat, p.At.Lon)
		}
	}
	if len(off) == 0 {
		return nil, nil
	}
	first, centre := l.places[off[0]], m.Plane.LatLon(geo.Point{})
	text := fmt.Sprintf("%d of %d places are off the map around %.4f,%.4f, such as %s (%s) at %g,%g", len(off), len(l.places), centre.Lat, centre.Lon, first.ID, l.at[off[0]], first.At.Lat, first.At.Lon)
	if len(off) == len(l.places) {
		return nil, errors.New(text)
	}
	return []string{text}, nil
}
