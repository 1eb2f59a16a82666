package papers

import (
	"testing"
	"time"

	"roost/internal/plan/road"
	"roost/testbed/internal/outdoors"
)

// thesisTraffic is a quarter of the thesis's, on a quarter of its area.
var thesisTraffic = outdoors.Traffic{Vehicles: 75, Mbps: 4.1, L2: road.SameSubnetTakes}

// driveSchemes gives each scheme's trip, by its name.
func driveSchemes(t *testing.T, traffic outdoors.Traffic) map[string]outdoors.Trip {
	t.Helper()
	const seed = 7
	m := outdoors.Grid(5, 100)
	n, err := road.Build(m, outdoors.Deploy(m, 150, seed))
	if err != nil {
		t.Fatal(err)
	}
	trips := map[string]outdoors.Trip{}
	for _, s := range schemes {
		traffic.Method, traffic.Alpha = s.method, s.alpha
		trips[s.name], err = traffic.Run(t.Context(), n, seed)
		if err != nil {
			t.Fatal(err)
		}
	}
	return trips
}

// falls checks that each value is under the one before.
func falls(t *testing.T, what string, values ...float64) {
	t.Helper()
	for i := 1; i < len(values); i++ {
		if values[i] >= values[i-1] {
			t.Errorf("%s should fall: %.4g", what, values)
			return
		}
	}
}

func TestTable5_4TheScheduleIsConnectedLongerThanTheThesisBaselines(t *testing.T) {
	trips := driveSchemes(t, thesisTraffic)
	ours, even, longest, instant := trips["α = 0.2"], trips["α = 0"], trips["longest"], trips["instant"]
	falls(t, "connected time", ours.Connected, longest.Connected, instant.Connected)
	falls(t, "connected time at α = 0.5 and 0", trips["α = 0.5"].Connected, even.Connected, instant.Connected)
	falls(t, "handovers to another subnet", instant.L3, longest.L3, ours.L3)
	falls(t, "handovers within a subnet", ours.L2, even.L2)
	falls(t, "all handovers", instant.L2+instant.L3, ours.L2+ours.L3)
}

// In the thesis it has more than the schedule, and less connected time than α = 0. Here it knows its heading and each AP's range without error.
func TestTable5_4LongestHasTheFewestHandoversWithNoShadowing(t *testing.T) {
	trips := driveSchemes(t, thesisTraffic)
	ours, longest := trips["α = 0.2"], trips["longest"]
	falls(t, "all handovers", ours.L2+ours.L3, longest.L2+longest.L3)
	falls(t, "connected time", longest.Connected, trips["α = 0"].Connected)
}

func TestAGreedyThatKnowsSubnetsIsConnectedLongerButCarriesLessUnderLoad(t *testing.T) {
	trips := driveSchemes(t, thesisTraffic)
	ours, greedy := trips["α = 0.2"], trips["subnet"]
	falls(t, "connected time", greedy.Connected, ours.Connected)
	falls(t, "throughput", ours.Mbps, greedy.Mbps)
	falls(t, "fairness", ours.Fairness, greedy.Fairness)

	light := thesisTraffic
	light.Mbps = 1.1
	trips = driveSchemes(t, light)
	falls(t, "throughput where no AP is full", trips["subnet"].Mbps, trips["α = 0.2"].Mbps)
}

func TestFigures5_28To5_30TheScheduleCarriesMostAndIsFairest(t *testing.T) {
	few, light, slow := thesisTraffic, thesisTraffic, thesisTraffic
	few.Vehicles, light.Mbps, slow.L2 = 25, 1.1, 200*time.Millisecond
	var ours []outdoors.Trip
	for _, traffic := range []outdoors.Traffic{thesisTraffic, few, light, slow} {
		trips := driveSchemes(t, traffic)
		schedule := trips["α = 0.2"]
		for _, name := range []string{"longest", "instant"} {
			falls(t, "throughput against "+name, schedule.Mbps, trips[name].Mbps)
			falls(t, "drops against "+name, trips[name].Dropped, schedule.Dropped)
		}
		falls(t, "throughput at α = 0.2 and 0", schedule.Mbps, trips["α = 0"].Mbps)
		if traffic != few { // with so few, an AP seldom has two users, and there is no load to spread
			falls(t, "fairness", trips["α = 0"].Fairness, schedule.Fairness, trips["longest"].Fairness)
		}
		ours = append(ours, schedule)
	}
	falls(t, "fairness with fewer vehicles", ours[0].Fairness, ours[1].Fairness)
	falls(t, "drops with less traffic", ours[0].Dropped, ours[2].Dropped)
	falls(t, "throughput with less traffic", ours[0].Mbps, ours[2].Mbps)
	falls(t, "throughput with slower handovers", ours[0].Mbps, ours[3].Mbps)
}

// In the thesis it is the least fair, because its figures come late and send a crowd to one AP. Here they are as fresh as the schedule's.
func TestFigure5_28InstantIsFairerThanLongest(t *testing.T) {
	trips := driveSchemes(t, thesisTraffic)
	falls(t, "fairness", trips["instant"].Fairness, trips["longest"].Fairness)
}
