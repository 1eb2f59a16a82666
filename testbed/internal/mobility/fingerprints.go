package mobility

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"roost/internal/common/csvfile"
	"roost/internal/common/file"
	"roost/internal/common/geo"
)

const (
	maxFingerprintBytes, maxFingerprints = 128 << 20, 20_000
	// UnheardDBm stands for an AP that a scan did not find.
	UnheardDBm = -105
)

// Fingerprints are measured signals: each AP's at each of some spots.
type Fingerprints struct {
	APs   []string
	Spots []geo.Point
	DBm   [][]float64 // by spot
}

var apHeading = regexp.MustCompile(`(?i)^(w?ap[ _-]?\w+|([0-9a-f]{2}[:-]){5}[0-9a-f]{2})$`)

// ReadFingerprints reads one floor from a CSV such as UJIIndoorLoc's. Its places are in metres.
func ReadFingerprints(path string, building, floor string) (*Fingerprints, error) {
	text, err := file.ReadText(path, maxFingerprintBytes)
	if err != nil {
		return nil, err
	}
	f, err := readFingerprints(text, building, floor)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func readFingerprints(text []byte, building, floor string) (*Fingerprints, error) {
	columns := []csvfile.Column{
		{Names: []string{"x", "longitude"}, Required: true}, {Names: []string{"y", "latitude"}, Required: true},
		{Names: []string{"floor"}}, {Names: []string{"building", "buildingid"}},
	}
	f := &Fingerprints{}
	var cells []int
	err := csvfile.Read(text, columns, func(row *csvfile.Row) error {
		if cells == nil {
			for i, heading := range row.Headings {
				if apHeading.MatchString(heading) {
					f.APs, cells = append(f.APs, heading), append(cells, i)
				}
			}
		}
		if cells == nil {
			return errors.New("no column is named as an AP is: WAP001, AP1, or a BSSID")
		}
		other := func(column string, want string) bool {
			return row.Text(column) != "" && row.Text(column) != cmp.Or(want, "0")
		}
		if other("building", building) || other("floor", floor) {
			return nil
		}
		return f.add(row, cells)
	})
	switch {
	case err != nil:
		return nil, err
	case len(f.Spots) < 2:
		return nil, fmt.Errorf("it has %d scans in building %q on floor %q, and needs two or more", len(f.Spots), building, floor)
	}
	const leastM, mostM = 2, 5000
	if box := geo.Around(f.Spots...); box.Max.Minus(box.Min).Length() < leastM || box.Max.Minus(box.Min).Length() > mostM {
		return nil, fmt.Errorf("its scans span %.3g m, and must span %d to %d; are the places in metres?", box.Max.Minus(box.Min).Length(), leastM, mostM)
	}
	return f, nil
}

func (f *Fingerprints) add(row *csvfile.Row, cells []int) error {
	if len(f.Spots) == maxFingerprints {
		return fmt.Errorf("a floor has at most %d scans", maxFingerprints)
	}
	signals := slices.Repeat([]float64{UnheardDBm}, len(cells))
	for i, cell := range cells {
		const notHeard = 100
		if cell >= len(row.Cells) || row.Cells[cell] == "" {
			continue
		}
		dBm, err := csvfile.Number(row.Cells[cell])
		if err == nil && dBm != notHeard && (dBm > 0 || dBm < -128) {
			err = fmt.Errorf("%g is not a signal in dBm, nor 100 for none", dBm)
		}
		if row.Fail(f.APs[i], err); dBm < 0 {
			signals[i] = max(dBm, UnheardDBm)
		}
	}
	f.Spots, f.DBm = append(f.Spots, geo.Point{X: row.Number("x", -maxM, maxM), Y: row.Number("y", -maxM, maxM)}), append(f.DBm, signals)
	return nil
}

// Best picks n APs, each adding the most signal to what those before it give. That passes
// over the further networks of one AP, which a survey lists as APs of their own.
func (f *Fingerprints) Best(n int) (aps []int) {
	const enoughDBm = -55
	best := slices.Repeat([]float64{UnheardDBm}, len(f.Spots))
	for range n {
		pick, most := -1, 0.0
		for ap := range f.APs {
			var gain float64
			for spot := range f.Spots {
				gain += max(0, min(f.DBm[spot][ap], enoughDBm)-best[spot])
			}
			if gain > most {
				pick, most = ap, gain
			}
		}
		if pick < 0 {
			break
		}
		aps = append(aps, pick)
		for spot := range f.Spots {
			best[spot] = max(best[spot], f.DBm[spot][pick])
		}
	}
	return aps
}

// Loudest returns the spot at which an AP is strongest.
func (f *Fingerprints) Loudest(ap int) geo.Point {
	loudest := 0
	for spot := range f.Spots {
		if f.DBm[spot][ap] > f.DBm[loudest][ap] {
			loudest = spot
		}
	}
	return f.Spots[loudest]
}

// A Blend is the nearest scans to a place, with their weights.
type Blend [4]part

type part struct {
	spot   int
	weight float64
}

// Near returns the blend for a place.
func (f *Fingerprints) Near(at geo.Point) (b Blend) {
	for spot, p := range f.Spots {
		if weight := 1 / (1 + p.Minus(at).Dot(p.Minus(at))); weight > b[0].weight {
			b[0].spot, b[0].weight = spot, weight
			slices.SortFunc(b[:], func(x, y part) int { return cmp.Compare(x.weight, y.weight) })
		}
	}
	return b
}

// Signal is an AP's in a blend.
func (f *Fingerprints) Signal(ap int, b Blend) float64 {
	var sum, weights float64
	for _, p := range b {
		sum, weights = sum+p.weight*f.DBm[p.spot][ap], weights+p.weight
	}
	return sum / weights
}
