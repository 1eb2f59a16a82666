package mobility

import (
	"cmp"
	"slices"

	"roost/internal/common/geo"
)

// UnheardDBm stands for an AP that a scan did not find.
const UnheardDBm = -105

// Fingerprints are measured signals: each AP's at each of some spots.
type Fingerprints struct {
	APs   []string
	Spots []geo.Point
	DBm   [][]float64 // by spot
	// Plane is nil unless the file's places are in degrees.
	Plane *geo.Plane
	// Notes say what was read, and warn of what may not be meant.
	Notes []string
}

// Best picks n APs, each adding the most signal to what those before it give. That passes
// over the further networks of one AP, which a survey lists as APs of their own. Once
// none adds any, the loudest of the rest follow. An AP that is never heard is not picked.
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
	return append(aps, f.loudestBut(aps, n-len(aps))...)
}

// loudestBut returns up to n APs that are heard and not taken, by their mean signal.
func (f *Fingerprints) loudestBut(taken []int, n int) (aps []int) {
	sums := make([]float64, len(f.APs))
	for _, signals := range f.DBm {
		for ap, dBm := range signals {
			sums[ap] += dBm - UnheardDBm
		}
	}
	for ap, sum := range sums {
		if sum > 0 && !slices.Contains(taken, ap) {
			aps = append(aps, ap)
		}
	}
	slices.SortStableFunc(aps, func(a, b int) int { return cmp.Compare(sums[b], sums[a]) })
	return aps[:min(n, len(aps))]
}

// Heard counts the APs that some scan has found.
func (f *Fingerprints) Heard() int { return len(f.loudestBut(nil, len(f.APs))) }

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
