package papers

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"roost/internal/common/datafile"
	"roost/internal/common/geo"
	"roost/internal/coordinator/config"
	"roost/internal/plan/geodata"
	"roost/internal/plan/road"
	"roost/internal/station"
	"roost/testbed/internal/outdoors"
	"roost/testbed/internal/study"
)

// middle keeps the square kilometre in the middle of a map's roads.
func middle(m *road.Map) (*road.Map, error) {
	var xs, ys []float64
	for _, p := range m.Nodes {
		xs, ys = append(xs, p.X), append(ys, p.Y)
	}
	slices.Sort(xs)
	slices.Sort(ys)
	box := geo.Around(geo.Point{X: xs[len(xs)/2], Y: ys[len(ys)/2]}).Grown(500)
	part, index := &road.Map{Plane: m.Plane}, map[int32]int32{}
	for _, way := range m.Ways {
		for i := 1; i < len(way.Nodes); i++ {
			ends := slices.Clone(way.Nodes[i-1 : i+1])
			if !box.Meets(geo.Around(m.Nodes[ends[0]])) || !box.Meets(geo.Around(m.Nodes[ends[1]])) {
				continue
			}
			for k, node := range ends {
				if _, ok := index[node]; !ok {
					index[node], part.Nodes = int32(len(part.Nodes)), append(part.Nodes, m.Nodes[node])
				}
				ends[k] = index[node]
			}
			part.Ways = append(part.Ways, road.Way{Nodes: ends, OneWay: way.OneWay})
		}
	}
	const leastM = 200
	if len(part.Nodes) == 0 || geo.Around(part.Nodes...).Max.Minus(geo.Around(part.Nodes...).Min).Length() < leastM {
		return nil, fmt.Errorf("the square kilometre in its middle has under %d m of road", leastM)
	}
	return part, nil
}

// A roadScheme is a row of Table 5.4. Its published figures are zero if the thesis lacks it.
type roadScheme struct {
	name              string
	method            road.Method
	alpha             float64
	l2, l3, connected float64
}

var schemes = []roadScheme{
	{"instant", road.Instant, 0, 48.87, 89.66, 83.01}, {"α = 0.2", road.Path, 0.2, 35.30, 51.98, 89.97}, {"α = 0", road.Path, 0, 16.44, 70.15, 86.80},
	{"α = 0.5", road.Path, 0.5, 35.49, 51.78, 90.00}, {"longest", road.Longest, 0, 23.18, 72.53, 86.32}, {name: "subnet", method: road.Subnet},
}

func roads(o Options) (*study.Study, error) {
	m, where := outdoors.Grid(10, 100), "a generated grid of 100 m blocks"
	var understood []string
	if o.Map != "" {
		whole, notes, err := geodata.ReadMap(context.Background(), o.Map)
		if err != nil {
			return nil, err
		}
		if m, err = middle(whole); err != nil {
			return nil, fmt.Errorf("%s: %w", o.Map, err)
		}
		where = "the square kilometre in the middle of " + o.Map + " (© OpenStreetMap contributors, ODbL)"
		understood = datafile.From(o.Map, notes...)
	}
	s := o.newStudy("Handover schedules on roads", 4, []study.Measure{
		{Name: "connected_pct", Title: "Effective connection time, %"}, {Name: "l2", Title: "Handovers within a subnet, in 1100 s"}, {Name: "l3", Title: "Handovers to another subnet"},
		{Name: "fairness", Title: "Fairness (Jain) over the APs"}, {Name: "dropped_pct", Title: "Traffic dropped on Wi-Fi, %"}, {Name: "mbps", Title: "A vehicle's throughput on Wi-Fi, Mbit/s"},
	},
		"600 APs of 80 m and 300 vehicles for 1100 s, on "+where+". The thesis used Manhattan and SUMO; here each vehicle keeps a speed of up to 50 km/h, turns at random, and never waits at a light.",
		"Subnets go by squares of 100 m. Vehicles keep to their schedules exactly, with no shadowing, and share an AP's airtime equally. instant and longest are the thesis's references 36 and 39, from its short descriptions.",
		"Without shadowing no link ends early, and the baselines know the coverage as well as the schedule does. So every scheme has fewer handovers than in the thesis, and they lie closer together.",
		"subnet is a baseline of our own: longest, but mindful of subnets, as the schedule is. It is connected for longer than the schedule, which sees only to the end of its segment. It ignores users, and so is less fair, and has less throughput where APs are full.",
		"agent is the shipped roost station and coordinator, with α = 0.2. It triggers by the signal, with 2 dB of fading, and pays for its scans.")
	s.Understood, s.Notes = understood, append(s.Notes, understood...)
	s.Settings = []study.Setting{
		{Name: "table", Title: "Table 5.4"}, {Name: "vehicles", Title: "Vehicles (figure 5.28)", Axis: "vehicles"},
		{Name: "traffic", Title: "Traffic (figure 5.29)", Axis: "Mbit/s down"}, {Name: "latency", Title: "Latency (figure 5.30)", Axis: "ms for a handover within a subnet"},
	}
	point := func(setting string, x float64, t outdoors.Traffic) {
		forSeeds(s, func(ctx context.Context, seed uint64, out *study.Output) error {
			n, err := road.Build(m, outdoors.Deploy(m, 600, seed))
			for i := 0; err == nil && i < len(schemes); i++ {
				var trip outdoors.Trip
				t := t
				t.Method, t.Alpha = schemes[i].method, schemes[i].alpha
				trip, err = t.Run(ctx, n, seed)
				add := out.Adder(cell(setting, x, schemes[i].name), seed)
				if add("connected_pct", 100*trip.Connected); setting == "table" {
					add("l2", trip.L2)
					add("l3", trip.L3)
				}
				add("fairness", trip.Fairness)
				add("dropped_pct", 100*trip.Dropped)
				add("mbps", trip.Mbps)
			}
			return err
		})
	}
	const upMbps = 0.1
	point("table", 0, outdoors.Traffic{Vehicles: 300, Mbps: 4 + upMbps, L2: road.SameSubnetTakes})
	forSeeds(s, func(ctx context.Context, seed uint64, out *study.Output) error { return driveAgents(ctx, m, seed, out) })
	for i := range 4 {
		point("vehicles", []float64{100, 150, 200, 300}[i], outdoors.Traffic{Vehicles: []int{100, 150, 200, 300}[i], Mbps: 4 + upMbps, L2: road.SameSubnetTakes})
		point("traffic", float64(int(1)<<i), outdoors.Traffic{Vehicles: 300, Mbps: float64(int(1)<<i) + upMbps, L2: road.SameSubnetTakes})
		ms := []int{40, 80, 140, 200}[i]
		point("latency", float64(ms), outdoors.Traffic{Vehicles: 300, Mbps: 4 + upMbps, L2: time.Duration(ms) * time.Millisecond})
	}
	s.Compare = func(r *study.Results) (list []study.Comparison) {
		for _, row := range schemes {
			at := cell("table", 0, row.name)
			if row.connected == 0 {
				list = append(list, study.Comparison{What: row.name + ": effective connection time, %", Ours: r.Mean(at, "connected_pct"), Theirs: "not in the thesis"})
				continue
			}
			list = append(list,
				study.Comparison{What: row.name + ": effective connection time, %", Ours: r.Mean(at, "connected_pct"), Theirs: fmt.Sprint(row.connected)},
				study.Comparison{What: row.name + ": handovers within a subnet", Ours: r.Mean(at, "l2"), Theirs: fmt.Sprint(row.l2)},
				study.Comparison{What: row.name + ": handovers to another", Ours: r.Mean(at, "l3"), Theirs: fmt.Sprint(row.l3)})
		}
		return append(list, study.Comparison{What: "agent: effective connection time, %", Ours: r.Mean(cell("table", 0, "agent"), "connected_pct"), Theirs: "89.97, for α = 0.2"})
	}
	return s, nil
}

func driveAgents(ctx context.Context, m *road.Map, seed uint64, out *study.Output) error {
	const vehicles = 300
	n, err := road.Build(m, outdoors.Deploy(m, 600, seed))
	if err != nil {
		return err
	}
	w := outdoors.NewWorld(n, config.Default(), seed)
	w.FadingDB = 2
	for i := range uint64(vehicles) {
		rng := rand.New(rand.NewPCG(seed, i))
		w.Add(station.Default(), outdoors.NewDrive(n, outdoors.Speed(rng), rng).Advance)
	}
	for w.Now() < outdoors.TrafficFor && ctx.Err() == nil {
		w.Run(time.Second)
		w.Events = nil
	}
	var l2, l3, unlinked float64
	for _, s := range w.Stations {
		l2, l3, unlinked = l2+float64(s.Tally.L2), l3+float64(s.Tally.L3), unlinked+s.Tally.Unlinked.Seconds()
	}
	add := out.Adder(cell("table", 0, "agent"), seed)
	add("connected_pct", 100-100*unlinked/vehicles/outdoors.TrafficFor.Seconds())
	add("l2", l2/vehicles)
	add("l3", l3/vehicles)
	return nil
}
