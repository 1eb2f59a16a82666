package mobility

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"roost/internal/common/csvfile"
	"roost/internal/common/datafile"
	"roost/internal/common/geo"
)

// maxSignals, the scans times the APs, keeps a floor to 200 MB.
const maxFingerprintBytes, maxFingerprints, maxSignals = 128 << 20, 20_000, 25_000_000

const narrowestSurveyM, widestSurveyM = 2, 5000

var surveyColumns = []csvfile.Column{
	{Names: xNames, Required: true, Units: placeUnits}, {Names: yNames, Required: true, Units: placeUnits},
	{Names: []string{"z", "z_m", "pos_z", "coord_z", "height"}},
	// A file with both of these has a row for each signal, and not for each scan.
	{Names: []string{"ap", "bssid", "mac", "mac_address", "ap_id", "ap_name", "ssid"}},
	{Names: []string{"rssi", "rssi_dbm", "rss", "signal", "signal_dbm", "signal_strength", "dbm", "level"}},
}

// ReadFingerprints reads one floor from a CSV such as UJIIndoorLoc's. The building and the floor may be empty.
func ReadFingerprints(path, building, floor string) (*Fingerprints, error) {
	text, notes, err := datafile.Read(path, maxFingerprintBytes)
	if err != nil {
		return nil, err
	}
	f, err := readFingerprints(text, building, floor)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	f.Notes = append(f.Notes, notes...)
	return f, nil
}

// A survey is fingerprints that are being read.
type survey struct {
	Fingerprints
	*sheet
	noFixes int
	// These are for a file with a row for each signal.
	spots  map[geo.Point]int
	aps    map[string]int
	counts map[[2]int]float64 // by spot and AP
}

func readFingerprints(text []byte, building, floor string) (*Fingerprints, error) {
	sheet, err := scanSheet(text, building, floor)
	if err != nil {
		return nil, err
	}
	s := &survey{sheet: sheet, spots: map[geo.Point]int{}, aps: map[string]int{}, counts: map[[2]int]float64{}}
	for _, i := range s.apColumns {
		s.APs = append(s.APs, s.headings[i])
	}
	if err := csvfile.Read(text, surveyColumns, s.add); err != nil {
		return nil, err
	}
	for spot, signals := range s.DBm { // a scan knows nothing of the APs that later rows name
		s.DBm[spot] = append(signals, unheard(len(s.APs)-len(signals))...)
	}
	return &s.Fingerprints, s.finish()
}

func unheard(n int) []float64 { return slices.Repeat([]float64{UnheardDBm}, n) }

func (s *survey) add(row *csvfile.Row) error {
	if s.place(row) != [2]string{s.building.chosen, s.floor.chosen} {
		return nil
	}
	if s.namesDegrees && hasNoPlace(row) {
		s.noFixes++
		return nil
	}
	at := geo.Point{X: row.Number("x", -maxM, maxM), Y: row.Number("y", -maxM, maxM)}
	if s.long {
		s.addSignal(row, at)
	} else {
		s.addScan(row, at)
	}
	if len(s.Spots) > maxFingerprints || len(s.Spots)*len(s.APs) > maxSignals {
		return fmt.Errorf("a floor has at most %d scans, and %d scans times APs", maxFingerprints, maxSignals)
	}
	return nil
}

func (s *survey) addScan(row *csvfile.Row, at geo.Point) {
	signals := make([]float64, len(s.APs))
	for ap, column := range s.apColumns {
		var err error
		signals[ap], err = parseSignal(row.Cell(column))
		if err != nil {
			row.Fail(fmt.Sprintf("%.40q", s.APs[ap]), err)
		}
	}
	s.Spots, s.DBm = append(s.Spots, at), append(s.DBm, signals)
}

// addSignal keeps the mean of an AP's signals at a spot.
func (s *survey) addSignal(row *csvfile.Row, at geo.Point) {
	name := strings.ToLower(row.Given("ap"))
	dBm, err := parseSignal(row.Text("rssi"))
	if name == "" && dBm > UnheardDBm {
		row.Fail("ap", errors.New("the value is missing"))
	}
	row.Fail("rssi", err)
	if _, known := s.spots[at]; !known {
		s.spots[at], s.Spots, s.DBm = len(s.Spots), append(s.Spots, at), append(s.DBm, nil)
	}
	if dBm == UnheardDBm {
		return
	}
	if _, known := s.aps[name]; !known {
		s.aps[name], s.APs = len(s.APs), append(s.APs, name)
	}
	spot, ap := s.spots[at], s.aps[name]
	s.DBm[spot] = append(s.DBm[spot], unheard(len(s.APs)-len(s.DBm[spot]))...)
	s.counts[[2]int{spot, ap}]++
	s.DBm[spot][ap] += (dBm - s.DBm[spot][ap]) / s.counts[[2]int{spot, ap}]
}

// parseSignal gives UnheardDBm for each of the marks that surveys have for that.
func parseSignal(cell string) (float64, error) {
	cell = strings.TrimSpace(strings.TrimSuffix(strings.ToLower(cell), "dbm"))
	if csvfile.Missing(cell) || cell == "-inf" {
		return UnheardDBm, nil
	}
	switch dBm, err := csvfile.Number(cell); {
	case err != nil:
		return UnheardDBm, err
	case dBm == 0 || dBm == 100:
		return UnheardDBm, nil
	case dBm > -1:
		return UnheardDBm, fmt.Errorf("%g is not a signal in dBm, nor 100 for none", dBm)
	default:
		return max(dBm, UnheardDBm), nil
	}
}

// finish turns degrees into metres, checks the whole, and says what it is.
func (s *survey) finish() error {
	where := s.building.String() + s.floor.String()
	s.dropStrays()
	if len(s.Spots) < 2 {
		return fmt.Errorf("it has %s%s, and needs two or more%s", datafile.Count(len(s.Spots), "scan"), where, strings.Join(append([]string{""}, s.notes...), "; "))
	}
	unit := "metres"
	if box := geo.Around(s.Spots...); inDegrees(box, cityDeg) {
		unit, s.Plane = "degrees", new(geo.PlaneAt(geo.Degrees(box.Middle())))
		for i, at := range s.Spots {
			s.Spots[i] = s.Plane.Point(geo.Degrees(at))
		}
	} else if s.namesDegrees && onEarth(box.Middle()) {
		s.notes = append(s.notes, notDegrees)
	}
	box, heard := geo.Around(s.Spots...), s.Heard()
	if spanM := box.Max.Minus(box.Min).Length(); spanM < narrowestSurveyM || spanM > widestSurveyM {
		return fmt.Errorf("its scans span %.3g m, and must span %d to %d; are the places in %s?", spanM, narrowestSurveyM, widestSurveyM, unit)
	}
	if heard == 0 {
		return fmt.Errorf("no AP is heard%s", where)
	}
	summary := fmt.Sprintf("%s%s, over %s (read as %s), with %s heard", datafile.Count(len(s.Spots), "scan"), where, datafile.Extent(box), unit, datafile.Count(heard, "AP"))
	s.Notes = append([]string{summary}, s.notes...)
	return nil
}
