package assoc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"roost/internal/common/phy"
	"roost/internal/plan/milp"
)

// maxColumns bounds Algorithm 3, whose groups grow with the power of the antennas.
const maxColumns = 200_000

// A column is one way to serve some clients: a bundle, or one client on one link.
type column struct {
	milp.Var
	radio          int
	clients, links []int
	share
}

// A program is the linear model of a problem, with parameters for equation 3.17.
type program struct {
	*problem
	milp.Model
	columns []column
	// f and h are Dinkelbach's parameters. h is their sum over the radios.
	f []float64
	h float64
}

// solveMILP runs Algorithm 4 on CBC for equation 3.8, and keeps its best round.
// Balance and Energy are linear as they are.
func (p *problem) solveMILP(ctx context.Context, limit time.Duration) (best *state, optimal bool, err error) {
	const maxRounds, settled = 10, 1e-5
	if p.objective == Live {
		return nil, false, errors.New("the method milp takes the objective paper, balance or energy")
	}
	columns, err := p.candidates()
	m := &program{problem: p, columns: columns, f: make([]float64, len(p.site.Radios))}
	for round, moved := 0, true; moved && round < maxRounds && err == nil; round++ {
		var s *state
		s, optimal, err = m.solve(ctx, limit)
		if err != nil || p.objective != Paper {
			return s, optimal, err
		}
		if best == nil || s.loss() < best.loss() {
			best = s
		}
		h := m.weights.Even * evenness(s.spread())
		m.h, moved = h, math.Abs(h-m.h) > settled
		for r, sharers := range p.sharers {
			bundles := tolerance
			for _, other := range sharers {
				bundles += s.sends[other].bundles
			}
			f := m.weights.Rate * s.sends[r].mbps / topMbps / bundles
			m.f[r], moved = f, moved || math.Abs(f-m.f[r]) > settled
		}
	}
	return best, false, err
}

// candidates is Algorithm 3, pruned to the clients that hear each radio.
func (p *problem) candidates() (columns []column, err error) {
	for r, hearers := range p.hearers {
		var grow func(col column, b bundle, rest []int)
		grow = func(col column, b bundle, rest []int) {
			for i, c := range rest {
				at := slices.IndexFunc(p.clients[c].links, func(l link) bool { return l.radio == r })
				m := member{p.clients[c].Client, &p.clients[c].links[at]}
				if len(b) > 0 && m.antennas < 2 || err != nil {
					continue
				}
				wider := slices.Concat(b, bundle{m})
				next := column{radio: r, clients: append(slices.Clip(col.clients), c), links: append(slices.Clip(col.links), at)}
				next.share = share{m.airtime, m.mbps, min(1, m.mbps)}
				if len(wider) > 1 {
					next.airtime, next.mbps = p.send(wider, none)
					if math.IsInf(next.airtime, 1) {
						continue
					}
					for _, m := range wider {
						next.airtime += m.UpMbps / m.mbps
					}
				}
				if len(wider) == 1 || p.candidate(wider) {
					columns = append(columns, next)
				}
				if len(columns) > maxColumns {
					err = fmt.Errorf("the site is too large for this method: it has over %d candidate groups", maxColumns)
				}
				if len(wider) < m.antennas {
					grow(next, wider, rest[i+1:])
				}
			}
		}
		grow(column{}, nil, hearers)
	}
	return columns, err
}

// gain is the factor in equation 3.18 of a variable that adds a share to a radio.
func (m *program) gain(r int, d share) float64 {
	if m.objective != Paper {
		return 0
	}
	gain := m.weights.Rate * d.mbps / topMbps
	for _, v := range m.victims[r] {
		gain += m.weights.Even*d.airtime - m.f[v]*d.bundles
	}
	return gain
}

func (m *program) solve(ctx context.Context, limit time.Duration) (*state, bool, error) {
	m.build()
	solution, err := m.Maximize(ctx, limit)
	if err != nil {
		return nil, false, err
	}
	s := m.newState()
	for _, col := range m.columns {
		for i, mate := 0, none; i < len(col.clients) && solution.Chosen(col.Var); i, mate = i+1, col.clients[0] {
			s.put(col.clients[i], spot{col.links[i], mate})
		}
	}
	return s, solution.Optimal, nil
}

func (m *program) build() {
	m.Model = milp.Model{}
	n := len(m.site.Radios)
	awake, airtime, most := make([]milp.Var, n), make([]milp.Expr, n), make([]float64, n)
	for r := range awake {
		awake[r] = m.Binary(map[Objective]float64{Paper: -m.weights.Awake, Energy: -1}[m.objective])
	}
	served, streams := make([]milp.Expr, len(m.clients)), map[int]milp.Var{}
	use := func(r int, d share) milp.Var {
		v := m.Binary(m.gain(r, d))
		m.AtMost(milp.Sum(v).Plus(-1, awake[r]), 0)
		airtime[r], most[r] = airtime[r].Plus(d.airtime, v), most[r]+d.airtime
		return v
	}
	for i := range m.columns {
		col := &m.columns[i]
		col.Var = use(col.radio, col.share)
		for _, c := range col.clients {
			served[c] = served[c].Plus(1, col.Var)
		}
		if stream := m.clients[col.clients[0]].links[col.links[0]].stream; stream != none {
			if _, ok := streams[stream]; !ok {
				streams[stream] = use(col.radio, share{m.streams[stream], phy.MulticastMbps, 1})
			}
			m.AtMost(milp.Sum(col.Var).Plus(-1, streams[stream]), 0)
		}
	}
	for _, e := range served {
		m.Equal(e, 1)
	}
	peak := m.Real(map[Objective]float64{Paper: -m.h, Balance: -1}[m.objective])
	if m.objective == Energy {
		m.Equal(milp.Sum(peak), LoadLimit)
	}
	// No good placement has a radio's own airtime over the peak of this one.
	ceiling := max(LoadLimit, m.strongest().peak())
	for r, sharers := range m.sharers {
		load, slack := milp.Expr{}.Plus(-1, peak), 0.0
		for _, other := range sharers {
			load = append(load, airtime[other]...)
			if other != r && m.objective != Paper {
				slack += min(most[other], ceiling) // the load of a sleeping radio does not count
			}
		}
		m.AtMost(load.Plus(slack, awake[r]), slack)
	}
}
