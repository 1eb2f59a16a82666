package road

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"roost/internal/common/geo"
)

var plane = geo.PlaneAt(geo.LatLon{Lat: 52, Lon: 8})

func pt(x, y float64) geo.Point { return geo.Point{X: x, Y: y} }

func place(id string, x, y, radiusM float64) Place {
	return Place{ID: id, Cell: strings.HasPrefix(id, "BS"), At: plane.LatLon(pt(x, y)), RadiusM: radiusM}
}

func build(t testing.TB, nodes []geo.Point, places []Place, ways ...Way) *Network {
	n, err := Build(&Map{plane, nodes, ways}, places)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func oneWay(nodes ...int32) Way { return Way{Nodes: nodes, OneWay: true} }
func twoWay(nodes ...int32) Way { return Way{Nodes: nodes} }

func (n *Network) names(places []int) (text string) {
	for _, p := range places {
		if p == None {
			text += " -"
		} else {
			text += " " + n.Places[p].ID
		}
	}
	return strings.TrimSpace(text)
}

func (n *Network) tell(s Schedule) string {
	var places []int
	for _, h := range s.Hops {
		places = append(places, h.Place)
	}
	return n.names(places)
}

// The thesis's figure 4.4 is lost, so this layout is ours: b only leads to c, and one cell fills both gaps.
func TestTheExampleOfSection433(t *testing.T) {
	n := build(t, []geo.Point{pt(0, 0), pt(400, 30), pt(1000, 0)}, []Place{
		place("a", 30, 10, 80), place("b", 110, 30, 70), place("c", 170, 0, 80), place("d", 450, 20, 80),
		place("e", 580, 0, 80), place("f", 950, 0, 80), place("BS-1", 500, 200, 700),
	}, oneWay(0, 1, 2))
	if got := n.tell(n.Schedule(&n.Segments[0], 0, 0, Conditions{Alpha: DefaultAlpha})); got != "a c BS-1 d e BS-1 f" {
		t.Error(got)
	}
}

// winding returns a road of one segment among random places.
func winding(t testing.TB, rng *rand.Rand) (*Network, Conditions) {
	nodes, way := []geo.Point{{}}, oneWay(0)
	for i := range int32(4) {
		nodes, way.Nodes = append(nodes, pt(100*float64(i+1), 30*rng.Float64())), append(way.Nodes, i+1)
	}
	var places []Place
	for i := range rng.IntN(12) {
		p := place(fmt.Sprint(i), rng.Float64()*400, rng.NormFloat64()*40, 30+rng.Float64()*70)
		p.Cell, p.Subnet, p.Users = rng.IntN(4) == 0, fmt.Sprint(rng.IntN(2)), rng.IntN(10)
		places = append(places, p)
	}
	down := rng.IntN(20)
	return build(t, nodes, places, way), Conditions{Alpha: rng.Float64(), Down: func(p int) bool { return p == down }}
}

// covering returns the best tier's places at a point, by distance alone.
func (n *Network) covering(at geo.Point, c Conditions) (found []int) {
	for _, cell := range []bool{false, true} {
		for i, p := range n.Places {
			if p.Cell == cell && !c.Down(i) && n.centres[i].Minus(at).Length() < p.RadiusM {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	return []int{None}
}

func TestEveryMethodTakesWiFiThenCellsWhereverThereAreAny(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		n, c := winding(t, rng)
		s := &n.Segments[0]
		best := n.Schedule(s, 0, None, c)
		for _, m := range []Method{Path, Instant, Longest, Subnet} {
			got, _ := n.ScheduleBy(context.Background(), m, s, 0, None, c)
			if got.Cost < best.Cost-1e-6 || got.Hops[0].FromM != 0 || math.Abs(got.Hops[len(got.Hops)-1].ToM-s.LengthM()) > 1e-3 {
				t.Fatalf("%s gives %+v, against %+v", m, got, best)
			}
			for i, h := range got.Hops {
				for atM := h.FromM + 0.01; atM < h.ToM-0.01; atM += 0.7 {
					if !slices.Contains(n.covering(s.At(atM), c), h.Place) || i > 0 && h.FromM != got.Hops[i-1].ToM {
						t.Fatalf("%s has %d at %g m, where there are %v", m, h.Place, atM, n.covering(s.At(atM), c))
					}
				}
			}
		}
	}
}

func TestTheCostIsTheLeastOfAllSchedules(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		n, c := winding(t, rng)
		s, serving := &n.Segments[0], rng.IntN(len(n.Places)+1)-1
		atM := rng.Float64() * 200
		// The enumeration knows nothing of the graph: it walks the road, and branches wherever its place ends.
		const stepM = 0.02
		var at [][]int
		for m := atM; m < s.LengthM(); m += stepM * 10 {
			at = append(at, n.covering(s.At(m), c))
		}
		var least func(i, on int) float64
		least = func(i, on int) float64 {
			cost := math.Inf(1)
			for _, next := range at[i] {
				end := i
				for end < len(at) && slices.Contains(at[end], next) {
					end++
				}
				rest := 0.0
				if end < len(at) {
					rest = least(end, next)
				}
				cost = min(cost, n.weight(on, next, c)+rest)
			}
			return cost
		}
		got := n.Schedule(s, atM, serving, c)
		if slices.ContainsFunc(n.ahead(s, atM, c), func(a stretch) bool { // ends that are closer than the walk's steps
			return slices.ContainsFunc(n.ahead(s, atM, c), func(b stretch) bool {
				d := min(math.Abs(a.toM-b.fromM), math.Abs(a.toM-atM), math.Abs(a.fromM-atM))
				return d > touchM && d < stepM*11
			})
		}) {
			continue
		}
		if want := least(0, serving); math.Abs(got.Cost-want) > 1e-6 {
			t.Fatalf("%s costs %g, and the least is %g", n.tell(got), got.Cost, want)
		}
	}
}

func TestAlphaTradesUsersAgainstLatency(t *testing.T) {
	places := []Place{place("a", 0, 0, 80), place("near", 120, 0, 90), place("empty", 120, 5, 90)}
	places[1].Users, places[2].Subnet = 5, "other"
	n := build(t, []geo.Point{pt(0, 0), pt(200, 0)}, places, oneWay(0, 1))
	for alpha, want := range map[float64]string{0.2: "a empty", 0.5: "a near"} {
		if got := n.tell(n.Schedule(&n.Segments[0], 0, 0, Conditions{Alpha: alpha})); got != want {
			t.Errorf("with α %g: %s", alpha, got)
		}
	}
}

func lengths(n *Network) (list []int) {
	for _, s := range n.Segments {
		list = append(list, int(math.Round(s.LengthM())))
	}
	slices.Sort(list)
	return list
}

func TestSegmentsEndAtJunctionsAndSharpTurns(t *testing.T) {
	nodes := []geo.Point{pt(0, 0), pt(-10, 100), pt(0, 200), pt(50, 200), pt(0, 300), pt(50, 200), pt(50, 130)}
	for name, c := range map[string]struct {
		ways []Way
		want []int
	}{
		"a bend across north, in two ways": {[]Way{twoWay(0, 1), twoWay(2, 1)}, []int{201, 201}},
		"a sharp turn":                     {[]Way{oneWay(0, 1, 2, 3)}, []int{50, 201}},
		"a junction":                       {[]Way{oneWay(0, 2, 4), twoWay(2, 3)}, []int{50, 50, 100, 200}},
		"two nodes in one place":           {[]Way{oneWay(2, 3, 5, 6)}, []int{50, 70}},
		"a way that is there twice":        {[]Way{oneWay(0, 2), oneWay(0, 2)}, []int{200}},
		"a ring with no junction":          {[]Way{oneWay(2, 3, 4, 2)}, []int{50, 100, 112}},
	} {
		if got := lengths(build(t, nodes, nil, c.ways...)); !slices.Equal(got, c.want) {
			t.Errorf("%s gives %v", name, got)
		}
	}
}

func TestSegmentsHoldEveryArcOnce(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 300 {
		var nodes []geo.Point
		for range 8 {
			nodes = append(nodes, pt(rng.Float64()*300, rng.Float64()*300))
		}
		var ways []Way
		want, got := map[[2]geo.Point]int{}, map[[2]geo.Point]int{}
		for range 1 + rng.IntN(9) {
			a, b, one := rng.Int32N(8), rng.Int32N(8), rng.IntN(2) == 0
			if ways = append(ways, Way{Nodes: []int32{a, b}, OneWay: one}); a != b {
				if want[[2]geo.Point{nodes[a], nodes[b]}] = 1; !one {
					want[[2]geo.Point{nodes[b], nodes[a]}] = 1
				}
			}
		}
		n := build(t, nodes, nil, ways...)
		for _, s := range n.Segments {
			for i := 1; i < len(s.Points); i++ {
				got[[2]geo.Point{s.Points[i-1], s.Points[i]}]++
			}
			if slices.ContainsFunc(s.Next, func(next int) bool { return n.Segments[next].Points[0] != s.Points[len(s.Points)-1] }) {
				t.Fatalf("%v does not lead to %v", s.Points, s.Next)
			}
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Fatalf("%v gives %v", ways, got)
		}
	}
}

// crossing is a junction at the origin, with an AP on it and one on each arm.
func crossing(t *testing.T) *Network {
	return build(t, []geo.Point{pt(0, -200), {}, pt(0, 200), pt(-200, 0), pt(200, 0)}, []Place{
		place("south", 0, -140, 80), place("middle", 0, 0, 80), place("north", 0, 140, 80), place("west", -140, 0, 80), place("east", 140, 0, 80),
	}, twoWay(0, 1, 2), oneWay(3, 1, 4))
}

func TestAJunctionGivesABranchForEachWayOn(t *testing.T) {
	n := crossing(t)
	for y, want := range map[float64]string{-150: "0° south middle;", -30: "90° middle east;0° middle north;"} {
		at, ok := n.Locate(pt(3, y), 350)
		var got string
		for _, b := range n.Branches(at, n.Near(pt(0, y), 0)[0], Conditions{}) {
			got += fmt.Sprintf("%.0f° %s;", b.AzimuthDeg, n.names(b.Places[:2]))
		}
		if !ok || got != want {
			t.Errorf("at %g: %s", y, got)
		}
	}
	if _, ok := n.Locate(pt(100, 0), 270); ok {
		t.Error("it is located against a one-way street")
	}
}

func TestARouteKeepsToOneWayStreets(t *testing.T) {
	n := crossing(t)
	route, err := n.Route(pt(-150, 5), pt(5, -180))
	if err != nil || math.Round(route.LengthM()) != 330 || n.tell(n.Schedule(route, 0, None, Conditions{})) != "west middle south" {
		t.Fatal(route, err)
	}
	if _, err := n.Route(pt(0, -180), pt(-150, 0)); err == nil {
		t.Error("it drove against a one-way street")
	}
}
