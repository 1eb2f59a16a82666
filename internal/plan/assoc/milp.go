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
	// start is the placement that CBC starts from.
	start *state
	run   SolverRun
	// airtime is each radio's own.
	awake, airtime []milp.Var
	// f and h are Dinkelbach's parameters. h is their sum over the radios.
	f []float64
	h float64
}

// solveMILP gives CBC the greedy placement to start from. Balance and Energy are linear as they are.
func (p *problem) solveMILP(ctx context.Context, limit time.Duration) (answer, error) {
	if p.objective == Live {
		return answer{}, errors.New("the method milp takes the objective paper, balance or energy")
	}
	columns, err := p.candidates()
	if err != nil {
		return answer{}, err
	}
	if p.objective == Energy && p.leastPeak() > LoadLimit+tolerance {
		return answer{}, milp.ErrNoSolution
	}
	m := &program{problem: p, columns: columns, start: p.greedy(), f: make([]float64, len(p.site.Radios))}
	if p.objective == Paper {
		s, err := m.dinkelbach(ctx, limit)
		return answer{s, false, &m.run}, err
	}
	s, err := m.solve(ctx, limit)
	return answer{s, !m.run.TimedOut, &m.run}, err
}

// dinkelbach is Algorithm 4. Its parameters may settle or go round in a cycle,
// so it ends at any that it has had before, and keeps its best round.
func (m *program) dinkelbach(ctx context.Context, limit time.Duration) (best *state, err error) {
	const maxRounds, settled = 10, 1e-5
	var tried [][]float64
	for m.run.Rounds < maxRounds {
		parameters := append(slices.Clone(m.f), m.h)
		repeats := func(old []float64) bool {
			return slices.EqualFunc(old, parameters, func(a, b float64) bool { return math.Abs(a-b) <= settled })
		}
		if slices.ContainsFunc(tried, repeats) {
			break
		}
		tried = append(tried, parameters)
		s, err := m.solve(ctx, limit)
		if err != nil {
			return nil, err
		}
		if best == nil || s.loss() < best.loss() {
			best = s
		}
		m.update(s)
	}
	return best, nil
}

// update sets the parameters to the ratios that a placement has.
func (m *program) update(s *state) {
	m.h = m.weights.Even * evenness(s.spread())
	for r, sharers := range m.sharers {
		bundles := 0.0
		for _, other := range sharers {
			bundles += s.sends[other].bundles
		}
		m.f[r] = m.weights.Rate * s.sends[r].mbps / topMbps / max(1, bundles)
	}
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

func (m *program) solve(ctx context.Context, limit time.Duration) (*state, error) {
	m.build()
	solution, err := m.Maximize(ctx, limit)
	m.run.Rounds++
	m.run.CPUSeconds += solution.CPU.Seconds()
	m.run.TimedOut = m.run.TimedOut || !solution.Optimal
	if errors.Is(err, milp.ErrNoSolution) && m.startIsLegal() { // its time ended before it had read the start
		return m.start, nil
	}
	if err != nil {
		return nil, err
	}
	if m.objective != Paper && !math.IsInf(solution.Bound, 0) {
		m.run.Bound = new(-solution.Bound)
	}
	s := m.newState()
	for _, col := range m.columns {
		for i, mate := 0, none; i < len(col.clients) && solution.Chosen(col.Var); i, mate = i+1, col.clients[0] {
			s.put(col.clients[i], spot{col.links[i], mate})
		}
	}
	return s, nil
}

func (m *program) startIsLegal() bool { return m.objective != Energy || !m.start.overloaded() }

// ceiling is a load that no awake radio has in a placement as good as the start.
func (m *program) ceiling() float64 {
	switch m.objective {
	case Energy:
		return LoadLimit
	case Balance:
		return m.start.peak() + tolerance
	}
	return math.Inf(1)
}

func (m *program) build() {
	m.Model = milp.Model{}
	m.addPlacement()
	peak := m.Real(map[Objective]float64{Paper: -m.h, Balance: -1}[m.objective])
	if m.objective == Paper { // equation 3.22 counts sleeping radios too
		for _, sharers := range m.sharers {
			m.AtMost(m.airtimeOf(sharers).Plus(-1, peak), 0)
		}
		return
	}
	if m.objective == Energy {
		m.Equal(milp.Sum(peak), LoadLimit)
	} else {
		m.AtLeast(milp.Sum(peak), m.leastPeak())
	}
	for _, clique := range m.cliques() {
		m.AtMost(m.airtimeOf(clique).Plus(-1, peak), 0)
	}
	for r := range m.sharers {
		m.limitLoad(r, peak)
	}
}

// addPlacement adds the variables, and the rules that tie them. Each client is
// tied to its radio and its stream by a row of its own, which relaxes best.
func (m *program) addPlacement() {
	n, ceiling := len(m.site.Radios), m.ceiling()
	m.awake, m.airtime = make([]milp.Var, n), make([]milp.Var, n)
	airtime := make([]milp.Expr, n)
	for r := range n {
		m.awake[r] = m.binary(map[Objective]float64{Paper: -m.weights.Awake, Energy: -1}[m.objective], m.start.awake(r))
		m.airtime[r] = m.Real(0)
	}
	m.columns = slices.DeleteFunc(m.columns, func(col column) bool { return col.airtime > ceiling+tolerance })
	uses := make([][]milp.Expr, len(m.clients)) // for each client and link, the columns that have it
	for c, cl := range m.clients {
		uses[c] = make([]milp.Expr, len(cl.links))
	}
	for i := range m.columns {
		col := &m.columns[i]
		col.Var = m.binary(m.gain(col.radio, col.share), len(col.clients) == 1 && m.start.at[col.clients[0]] == col.links[0])
		airtime[col.radio] = airtime[col.radio].Plus(col.airtime, col.Var)
		for j, c := range col.clients {
			uses[c][col.links[j]] = uses[c][col.links[j]].Plus(1, col.Var)
		}
	}
	streams, viewers := make([]milp.Var, len(m.streams)), make([]milp.Expr, len(m.streams))
	for c, cl := range m.clients {
		m.Equal(slices.Concat(uses[c]...), 1)
		for i, l := range cl.links {
			if uses[c][i] == nil {
				continue
			}
			needs := m.awake[l.radio]
			if l.stream != none {
				if viewers[l.stream] == nil {
					streams[l.stream] = m.binary(m.gain(l.radio, share{m.streams[l.stream], phy.MulticastMbps, 1}), m.start.viewers[l.stream] > 0)
					airtime[l.radio] = airtime[l.radio].Plus(m.streams[l.stream], streams[l.stream])
					m.AtMost(milp.Sum(streams[l.stream]).Plus(-1, needs), 0)
				}
				needs, viewers[l.stream] = streams[l.stream], append(viewers[l.stream], uses[c][i]...)
			}
			m.AtMost(uses[c][i].Plus(-1, needs), 0)
		}
	}
	for stream, e := range viewers { // equation 3.23
		if e != nil {
			m.AtLeast(e.Plus(-1, streams[stream]), 0)
		}
	}
	for r := range n {
		m.Equal(airtime[r].Plus(-1, m.airtime[r]), 0)
	}
}

// binary adds a variable, with its value in the start.
func (m *program) binary(gain float64, chosen bool) milp.Var {
	v := m.Binary(gain)
	if chosen && m.startIsLegal() {
		m.Start(v)
	}
	return v
}

func (m *program) airtimeOf(radios []int) (e milp.Expr) {
	for _, r := range radios {
		e = e.Plus(1, m.airtime[r])
	}
	return e
}

// limitLoad holds a radio's load to the peak if it is awake. Each sharer's airtime
// counts in full then, and otherwise not at all: that is the hull of the two cases.
func (m *program) limitLoad(r int, peak milp.Var) {
	load, ceiling := milp.Sum(m.airtime[r]), m.ceiling()
	for _, other := range m.sharers[r] {
		if other != r {
			borne := m.Real(0)
			m.AtMost(milp.Sum(m.airtime[other]).Plus(-1, borne).Plus(ceiling, m.awake[r]), ceiling)
			load = load.Plus(1, borne)
		}
	}
	m.AtMost(slices.Clip(load).Plus(-ceiling, m.awake[r]), 0)
	m.AtMost(load.Plus(-1, peak), 0)
}
