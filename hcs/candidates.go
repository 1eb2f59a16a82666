package hcs

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// History is what is known of the handovers to one neighbor. The zero History
// is a neighbor that nobody has gone to.
type History struct {
	// Count is the paper's v, Dwell its t and AvailableMbps its b.
	Count         float64
	Dwell         time.Duration
	AvailableMbps float64
}

// A Device is a client that is about to hand over.
type Device struct {
	SpeedMPS   float64
	Dwell      time.Duration
	DemandMbps float64
}

// Rank returns the table's indexes, most similar first (equations 1 to 4).
// Equals keep their order.
func (p Policy) Rank(table []History, d Device) []int {
	total := totalCount(table)
	order := make([]int, len(table))
	similarity := make([]float64, len(table))
	for i, h := range table {
		order[i], similarity[i] = i, p.similarity(h, total, d)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(similarity[b], similarity[a]) })
	return order
}

func (p Policy) similarity(h History, total float64, d Device) float64 {
	if h.Count <= 0 {
		return 0
	}
	visits, dwell, bandwidth := h.Count/total, 1.0, 1.0
	if longer := max(d.Dwell, h.Dwell); longer > 0 {
		dwell = float64(min(d.Dwell, h.Dwell)) / float64(longer)
	}
	if d.DemandMbps > h.AvailableMbps {
		bandwidth = h.AvailableMbps / d.DemandMbps
	}
	w := d.SpeedMPS / (d.SpeedMPS + p.UsualSpeedMPS)
	return math.Sqrt(w*visits*visits + (1-w)/2*(dwell*dwell+bandwidth*bandwidth))
}

func totalCount(table []History) (total float64) {
	for _, h := range table {
		total += h.Count
	}
	return total
}

// Shortlist returns how many of the ranked neighbors to measure: up to limit,
// the paper's n_exp, but no more than took four in five past handovers.
func Shortlist(table []History, ranked []int, limit int) int {
	// doubt is a handover to somewhere unknown. It takes three that agree to outweigh it.
	const enough, doubt = 0.8, 0.5
	n := min(max(limit, 1), len(ranked))
	need := enough * (totalCount(table) + doubt)
	for i, index := range ranked[:n] {
		if need -= table[index].Count; need <= 0 {
			return i + 1
		}
	}
	return n
}

// An Option is a candidate that the device has measured.
type Option struct {
	SignalDBm     float64
	AvailableMbps float64
	// Band groups the options whose signals can be compared.
	Band string
}

// Choose returns the strongest option that can carry the demand, or false if
// none can. Between bands, where a weaker signal may carry more, it goes by
// throughput.
func Choose(options []Option, demandMbps float64) (index int, ok bool) {
	for i, o := range options {
		stronger := func(p Option) bool {
			return p.Band == o.Band && p.AvailableMbps >= demandMbps && p.SignalDBm > o.SignalDBm
		}
		if o.AvailableMbps < demandMbps || slices.ContainsFunc(options, stronger) {
			continue
		}
		if !ok || o.AvailableMbps > options[index].AvailableMbps {
			index, ok = i, true
		}
	}
	return index, ok
}
