package site

import (
	"cmp"
	"slices"

	"roost/internal/common/phy"
	"roost/radio"
)

// Serves reports whether a client may join the radio.
func (r *Radio) Serves(c *Client) bool {
	return r.IsManaged() && (r.Networks == nil || c.Network == "" || slices.Contains(r.Networks, c.Network))
}

// Mbps is what the client's link to a radio carries at a signal, and zero under
// HeardDBm. Unless its streams are known, that is Table 5.2 of the thesis.
func (c *Client) Mbps(r *Radio, signalDBm float64) float64 {
	if c.Streams == 0 || signalDBm < HeardDBm {
		return phy.TableMbps(signalDBm)
	}
	return c.Streams * phy.Efficiency * phy.RateMbps(signalDBm, max(20, min(r.WidthMHz, cmp.Or(c.MaxWidthMHz, 80))))
}

// Sharers returns, for each managed radio of a valid site, itself and the managed
// radios whose airtime it shares: the direct sources that overlap its block.
func (s *Site) Sharers() [][]int { return s.SharersAmong(s.Sources()) }

// SharersAmong is Sharers for the given sources.
func (s *Site) SharersAmong(all [][]Source) [][]int {
	on := make([]radio.Channel, len(s.Radios))
	for i := range s.Radios {
		on[i], _ = s.Radios[i].Running()
	}
	sharers := make([][]int, len(s.Radios))
	for r, sources := range all {
		if !s.Radios[r].IsManaged() {
			continue
		}
		sharers[r] = []int{r}
		for _, src := range sources {
			if src.Cost == 1 && s.Radios[src.Radio].IsManaged() && on[r].OverlapMHz(on[src.Radio]) > 0 {
				sharers[r] = append(sharers[r], src.Radio)
			}
		}
	}
	return sharers
}
