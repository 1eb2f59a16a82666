package channel

import (
	"fmt"
	"slices"

	"roost/internal/plan/site"
	"roost/radio"
)

// A model is a site as an objective sees it. Radios are named by their index in the site.
type model struct {
	objective
	site    *site.Site
	sources [][]site.Source
	managed []int
	now     []radio.Channel
}

func newModel(s *site.Site, o Objective) (*model, error) {
	m := &model{site: s}
	for i := range s.Radios {
		m.now = append(m.now, running(&s.Radios[i]))
		if s.Radios[i].IsManaged() {
			m.managed = append(m.managed, i)
		}
	}
	switch o {
	case Live, "":
		m.sources = s.SourcesWithAPs()
		m.objective = newLive(s, m.sources)
	case Paper:
		m.sources, m.objective = s.Sources(), paper{}
	default:
		return nil, fmt.Errorf("there is no objective %q", o)
	}
	return m, nil
}

// worth rates one radio on any channels, legal or not.
func (m *model) worth(r int, on []radio.Channel) Rating {
	c, x := m.option(r, on[r])
	var gapCost, deaf float64
	for _, src := range m.sources[r] {
		other := on[src.Radio]
		x += m.weight(src) * m.overlap(on[r], other, m.site.Radios[src.Radio].IsManaged())
		if price := m.gapPrice(r, src); price > 0 && other != (radio.Channel{}) {
			gapCost += price * deafness(on[r], other)
			deaf = max(deaf, deafness(on[r], other))
		}
	}
	return Rating{c.at(x) - gapCost, (1 - deaf) * c.gain / (c.knee + x)}
}

func (m *model) rate(on []radio.Channel) (total Rating) {
	for _, r := range m.managed {
		w := m.worth(r, on)
		total = Rating{total.Score + w.Score, total.Mbps + w.Mbps}
	}
	return total
}

// noticeable reports whether a plan gives some radio a fifth more throughput, or a legal block.
func (m *model) noticeable(on []radio.Channel) bool {
	return slices.ContainsFunc(m.managed, func(r int) bool {
		legal := slices.ContainsFunc(m.site.Radios[r].Blocks(), func(b radio.Channel) bool { return sameBlock(b, m.now[r]) })
		return !legal || m.worth(r, on).Mbps >= 1.2*m.worth(r, m.now).Mbps
	})
}
