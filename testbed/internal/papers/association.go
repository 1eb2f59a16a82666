package papers

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"

	"roost/internal/plan/assoc"
	"roost/internal/plan/site"
	"roost/testbed/internal/study"
)

const groupSize, groupMbps = 8, 3

// A square is the setting of the thesis's section 5.2.4: an AP at each corner of 80 m by 80 m.
type square struct {
	unicast, groups, antennas int
	downMbps                  float64
	// shared puts two opposite APs on one channel.
	shared bool
}

// fourGroups is the last point of figure 5.25.
var fourGroups = square{2, 4, 1, 5.6, false}

func (q square) site(seed uint64) *site.Site {
	const sideM, powerDBm = 80, 18
	s := &site.Site{Version: site.Version, Interference: []site.Edge{}}
	for i, primary := range []int{36, 40, 44, 48} {
		if q.shared && i == 2 {
			primary, s.Interference = 36, []site.Edge{{From: "ap0", To: "ap2", Cost: 1}, {From: "ap2", To: "ap0", Cost: 1}}
		}
		s.Radios = append(s.Radios, site.Radio{ID: fmt.Sprint("ap", i), Antennas: q.antennas})
		s.Radios[i].Run(on(primary, 20))
	}
	add := func(c site.Client, stream uint64) {
		rng := rand.New(rand.NewPCG(seed, stream))
		x, y := sideM*rng.Float64(), sideM*rng.Float64()
		c.ID, c.RSSIDBm = fmt.Sprint("u", stream), map[string]float64{}
		for i, corner := range [][2]float64{{0, 0}, {0, sideM}, {sideM, sideM}, {sideM, 0}} {
			loss := 53.03 + 3*rng.NormFloat64()
			if d := math.Hypot(x-corner[0], y-corner[1]); d > 5 {
				loss = 29.57 + 35*math.Log10(d) + 4*rng.NormFloat64()
			}
			c.RSSIDBm[s.Radios[i].ID] = max(powerDBm-loss, site.HeardDBm) // each AP covers the whole square
		}
		s.Clients = append(s.Clients, c)
	}
	for i := range q.unicast {
		add(site.Client{DownMbps: q.downMbps, UpMbps: 1}, uint64(i))
	}
	for g := range q.groups {
		s.Groups = append(s.Groups, site.Group{ID: fmt.Sprint("g", g), RateMbps: groupMbps})
		for i := range groupSize {
			add(site.Client{Group: s.Groups[g].ID}, uint64(1000+groupSize*g+i))
		}
	}
	return s
}

// rate gives a plan its throughput. On a channel that is overloaded, every flow loses the same share.
func rate(s *site.Site, p assoc.Plan, add func(string, float64)) {
	var mbps, onceMbps, loads float64
	offered := make([]float64, len(p.Radios)) // equation 5.1
	streams := map[[2]string]bool{}
	for i, choice := range p.Clients {
		c, r := &s.Clients[i], slices.IndexFunc(p.Radios, func(l assoc.Load) bool { return l.ID == choice.Radio })
		demand, viewers := c.DownMbps+c.UpMbps, 1.0
		if c.Group != "" {
			demand, viewers = groupMbps, groupSize
		}
		if stream := [2]string{choice.Radio, c.Group}; c.Group == "" || !streams[stream] {
			offered[r] += demand
			streams[stream] = true
		}
		carried := demand / max(1, p.Radios[r].Load)
		mbps, onceMbps = mbps+carried, onceMbps+carried/viewers
	}
	awake, allOffered := float64(len(p.Radios)), 0.0
	for r, radio := range p.Radios {
		loads, allOffered = loads+radio.Load, allOffered+offered[r]
	}
	add("throughput_mbps", mbps)
	add("group_once_mbps", onceMbps)
	add("per_ap_mbps", mbps/awake)
	add("awake", awake/float64(len(s.Radios)))
	add("balance", loads/awake/p.PeakLoad)
	add("lbf", allOffered/awake/slices.Max(offered))
	add("peak_load", p.PeakLoad)
}

// A contender is a way to plan, by name.
type contender struct {
	name string
	assoc.Options
}

func contend(ctx context.Context, s *site.Site, at study.Cell, seed uint64, out *study.Output, contenders ...contender) error {
	for _, c := range contenders {
		plan, err := assoc.Solve(ctx, s, c.Options)
		if err != nil {
			return err
		}
		at.Policy = c.name
		rate(s, plan, out.Adder(at, seed))
		if c.Objective == assoc.Paper {
			out.Adder(at, seed)("score", plan.Score)
		}
	}
	return nil
}

var (
	strongest  = contender{"strongest", assoc.Options{Objective: assoc.Paper, Method: assoc.Strongest}}
	outright   = contender{"paper", assoc.Options{Objective: assoc.Paper}}
	algorithm4 = contender{"algorithm 4", assoc.Options{Objective: assoc.Paper, Method: assoc.MILP}}
	energy     = contender{"energy", assoc.Options{Objective: assoc.Energy}}
	efficiency = contender{"efficiency", assoc.Options{Objective: assoc.Paper, Method: assoc.Efficiency}}
	thresholds = contender{"thresholds", assoc.Options{Objective: assoc.Paper, Method: assoc.Thresholds}}
	byGroups   = contender{"groups", assoc.Options{Objective: assoc.Paper, Method: assoc.Groups}}
	// The thesis has weights of its own for MU-MIMO.
	withMUMIMO = contender{"paper", assoc.Options{Objective: assoc.Paper, Weights: assoc.Weights{Rate: 0.4, Even: 0.4, Awake: 0.2}}}
)

func association(o Options) (*study.Study, error) {
	s := o.newStudy("Association, multicast and MU-MIMO", 20, []study.Measure{
		{Name: "throughput_mbps", Title: "Total throughput, Mbit/s"}, {Name: "per_ap_mbps", Title: "Throughput per AP that is awake, Mbit/s"},
		{Name: "awake", Title: "Share of the APs awake"}, {Name: "balance", Title: "Load balance: mean over peak"},
		{Name: "group_once_mbps", Title: "Total throughput with each group counted once, Mbit/s"}, {Name: "lbf", Title: "Load balancing factor (equation 5.2)"},
		{Name: "peak_load", Title: "Peak load", Minor: true}, {Name: "score", Title: "Equation 3.8", Minor: true},
	},
		"The setting is the thesis's section 5.2.4. Its figures are lost and its text gives no numbers, so ours stand beside its claims. The ranges of the sweeps are ours.",
		"Throughput is by airtime, with no packets: on an overloaded channel all flows lose the same share. The thesis simulated frames. A multicast stream counts once for each viewer, except in the measure that counts each group once, as the thesis does.",
		"paper is equation 3.8 solved by the search. energy is Roost's objective for the same aim, with the limit on load that equation 3.8 lacks. efficiency, thresholds and groups are the thesis's references 22, 28 and 32.",
		"Equation 3.8 has no limit on capacity, and charges for each AP that is awake. With four groups the best plan that the search finds for it puts everyone on one AP, so paper carries less than strongest. With the weights for MU-MIMO, an AP earns more than it costs, and none sleeps.",
		"algorithm 4 is the thesis's own method, on CBC. It takes seconds a site, so it runs only with four groups. Dinkelbach's iteration is exact for one ratio and not for a sum of them, and it mostly ends with two APs awake. Equation 3.8 scores that about the same as one AP, better on some sites and worse on others, although it carries twice as much. Its parameters can cycle, and the best round is taken.",
		"With few users every scheme carries all the demand, so none can lead in throughput. The thesis's leads there must come from collisions, which airtime alone does not show.")
	plain := []contender{strongest, outright, energy, efficiency, thresholds}
	_, noSolver := exec.LookPath("cbc")
	if noSolver != nil {
		s.Notes = append(s.Notes, "Algorithm 4 is left out, because it needs the solver cbc. Debian has it as coinor-cbc.")
	}
	sweep := func(setting study.Setting, xs []float64, run func(context.Context, study.Cell, uint64, *study.Output) error) {
		s.Settings = append(s.Settings, setting)
		for _, x := range xs {
			forSeeds(s, func(ctx context.Context, seed uint64, out *study.Output) error {
				return run(ctx, cell(setting.Name, x, ""), seed, out)
			})
		}
	}
	simple := func(setting study.Setting, xs []float64, at func(x float64) square) {
		sweep(setting, xs, func(ctx context.Context, c study.Cell, seed uint64, out *study.Output) error {
			return contend(ctx, at(c.X).site(seed), c, seed, out, plain...)
		})
	}
	users := []float64{2, 4, 8, 12, 16}
	sweep(study.Setting{Name: "weights", Title: "The weights (figure 5.21)", Axis: "w1, for the rate"}, []float64{0.1, 0.2, 0.3, 0.4, 0.5},
		func(ctx context.Context, c study.Cell, seed uint64, out *study.Output) error {
			var weighted []contender
			for _, even := range []float64{0.1, 0.3, 0.5} {
				weighted = append(weighted, contender{fmt.Sprint("w2 = ", even), assoc.Options{Objective: assoc.Paper, Weights: assoc.Weights{Rate: c.X, Even: even, Awake: 1 - c.X - even}}})
			}
			return contend(ctx, square{12, 1, 1, 5.6, false}.site(seed), c, seed, out, weighted...)
		})
	simple(study.Setting{Name: "users", Title: "Unicast users (figure 5.22)", Axis: "unicast users"}, users, func(x float64) square { return square{int(x), 1, 1, 5.6, false} })
	simple(study.Setting{Name: "sharing", Title: "Two APs on one channel (figure 5.23)", Axis: "unicast users"}, users, func(x float64) square { return square{int(x), 1, 1, 5.6, true} })
	simple(study.Setting{Name: "downlink", Title: "A user's traffic (figure 5.24)", Axis: "Mbit/s down"}, []float64{2, 5, 10, 15, 20}, func(x float64) square { return square{2, 1, 1, x, false} })
	simple(study.Setting{Name: "groups", Title: "Multicast groups (figure 5.25)", Axis: "groups of eight"}, []float64{1, 2, 3, 4}, func(x float64) square { return square{2, int(x), 1, 5.6, false} })
	if noSolver == nil {
		forSeeds(s, func(ctx context.Context, seed uint64, out *study.Output) error {
			return contend(ctx, fourGroups.site(seed), cell("groups", 4, ""), seed, out, algorithm4)
		})
	}
	sweep(study.Setting{Name: "mu-mimo", Title: "MU-MIMO with four antennas (figure 5.26)", Axis: "unicast users"}, users,
		func(ctx context.Context, c study.Cell, seed uint64, out *study.Output) error {
			if err := contend(ctx, square{int(c.X), 1, 1, 5.6, false}.site(seed), c, seed, out, contender{"paper, without", outright.Options}); err != nil {
				return err
			}
			return contend(ctx, square{int(c.X), 1, 4, 5.6, false}.site(seed), c, seed, out, withMUMIMO, energy, byGroups)
		})
	s.Compare = func(r *study.Results) (list []study.Comparison) {
		for _, c := range []struct {
			what, setting          string
			x                      float64
			other, measure, claims string
		}{
			{"12 users: throughput", "users", 12, "strongest", "throughput_mbps", "much higher"},
			{"2 users: APs awake", "users", 2, "strongest", "awake", "far fewer"},
			{"12 users, shared channel: throughput", "sharing", 12, "strongest", "throughput_mbps", "a larger lead still"},
			{"4 groups: throughput", "groups", 4, "strongest", "throughput_mbps", "higher, and rising with the groups"},
			{"4 groups: throughput with each group once", "groups", 4, "strongest", "group_once_mbps", "higher"},
			{"MU-MIMO, 12 users: throughput per AP", "mu-mimo", 12, "groups", "per_ap_mbps", "higher"},
		} {
			planners := []string{outright.name, energy.name}
			if c.setting == "groups" && noSolver == nil {
				planners = append(planners, algorithm4.name)
			}
			for _, ours := range planners {
				list = append(list, study.Comparison{What: fmt.Sprintf("%s, %s over %s", c.what, ours, c.other), Ours: r.Ratio(cell(c.setting, c.x, ours), cell(c.setting, c.x, c.other), c.measure), Theirs: c.claims})
			}
		}
		return list
	}
	return s, nil
}
