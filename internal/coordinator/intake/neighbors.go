package intake

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/radio"
)

const (
	// maxNear is how many other APs one AP is told of. On a site this small,
	// all are neighbors from the start, as HGMA's APs under one parent are.
	maxNear       = 16
	maxPartners   = 64
	forgetPartner = 7 * 24 * time.Hour
)

// The ranks of closeness. An AP that is heard has one between partnered and heardAtZeroDBm.
const anywhere, partnered, heardAtZeroDBm, visited = 1, 2, 50, 100

// closeness holds each AP's rank with each other.
type closeness map[*model.AP]map[*model.AP]int

func (c closeness) raise(a, b *model.AP, rank int) {
	if a != b {
		c[a][b] = max(c[a][b], rank)
	}
}

// partner notes that two APs share a client.
func (in *Intake) partner(a, b *model.AP) {
	for _, pair := range [][2]*model.AP{{a, b}, {b, a}} {
		partners := pair[0].Partners
		if _, known := partners[pair[1]]; known || len(partners) < maxPartners {
			partners[pair[1]] = in.site.Now
		}
	}
}

// RankNeighbors orders each AP's neighbors: those that its clients go to, then those
// that it hears or is heard by, loudest first, then those that its clients hear.
func (in *Intake) RankNeighbors() {
	ranks := make(closeness, len(in.site.APs))
	for _, a := range in.site.APs {
		ranks[a] = map[*model.AP]int{}
	}
	for _, a := range in.site.APs {
		in.rank(a, ranks)
	}
	for a, rank := range ranks {
		near := slices.SortedFunc(maps.Keys(rank), func(x, y *model.AP) int {
			return cmp.Or(cmp.Compare(rank[y], rank[x]), cmp.Compare(x.Name, y.Name))
		})
		a.Near = near[:min(len(near), maxNear)]
	}
	for _, a := range in.site.APs {
		if uplinks := uplinksNear(a); a.Online && !slices.Equal(uplinks, a.Uplinks) {
			a.Uplinks = uplinks
			in.Notify(job.UplinksChanged{AP: a})
		}
	}
}

func (in *Intake) rank(a *model.AP, ranks closeness) {
	s := in.site
	maps.DeleteFunc(a.Partners, func(b *model.AP, at time.Time) bool { return s.Since(at) > forgetPartner || s.APByName[b.Name] != b })
	for b := range a.Partners {
		ranks.raise(a, b, partnered)
	}
	if len(s.APs) <= maxNear+1 {
		for _, b := range s.APs {
			ranks.raise(a, b, anywhere)
		}
	}
	for _, r := range a.Radios {
		for _, h := range r.Survey.Heard {
			if b := s.BSSes[h.BSSID]; b != nil {
				const stepDB = 4 // coarse, so that fading does not reorder the list
				ranks.raise(a, b.Radio.AP, heardAtZeroDBm+h.SignalDBm/stepDB)
				ranks.raise(b.Radio.AP, a, heardAtZeroDBm+h.SignalDBm/stepDB)
			}
		}
	}
	for _, t := range a.Tables {
		for _, e := range t.Entries {
			if b := s.BSSes[e.BSSID]; b != nil && e.Count >= 0.5 {
				ranks.raise(a, b.Radio.AP, visited)
			}
		}
	}
}

// uplinksNear lists the addresses with which the APs nearby are clients, in order.
func uplinksNear(a *model.AP) (uplinks []radio.MAC) {
	for _, other := range a.Near {
		for _, r := range other.Radios {
			if r.Uplink != (radio.MAC{}) {
				uplinks = append(uplinks, r.Uplink)
			}
		}
	}
	slices.SortFunc(uplinks, radio.MAC.Compare)
	return uplinks
}
