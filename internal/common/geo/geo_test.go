package geo

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestDistancesAgreeWithTheSphere(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		a := LatLon{rng.Float64()*120 - 60, 179.99 + rng.Float64()/100} // across the date line
		b := PlaneAt(a).LatLon(Point{rng.NormFloat64() * 2000, rng.NormFloat64() * 2000})
		const rad = math.Pi / 180
		h := math.Pow(math.Sin((b.Lat-a.Lat)*rad/2), 2) + math.Cos(a.Lat*rad)*math.Cos(b.Lat*rad)*math.Pow(math.Sin((b.Lon-a.Lon)*rad/2), 2)
		if got, want := a.DistanceM(b), 2*6371009*math.Asin(math.Sqrt(h)); b.Validate() != nil || math.Abs(got/want-1) > 0.001 {
			t.Fatalf("%v to %v: %f m, want %f", a, b, got, want)
		}
	}
}

func TestAzimuthsWrap(t *testing.T) {
	if west, turn := (Point{-1, 0}).AzimuthDeg(), TurnDeg(350, 10); west != 270 || turn != 20 {
		t.Errorf("west is %g, and 350° to 10° is %g", west, turn)
	}
}

func TestBadPlacesNameTheirCause(t *testing.T) {
	for text, want := range map[string]string{"-122.3,37.8": "swapped", "5000,4000": "not degrees", "NaN,1": "not degrees", "52.2": "such as"} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestGridFindsWhatAPassOverAllFinds(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	box := func() Box {
		return Around(Point{rng.NormFloat64() * 3000, rng.NormFloat64() * 3000}).Grown(math.Exp(rng.Float64() * 8))
	}
	var g Grid
	for range 500 {
		g.Add(box())
	}
	for range 200 {
		b := box()
		var want []int
		for i, o := range g.boxes {
			if o.Meets(b) {
				want = append(want, i)
			}
		}
		if got := g.Meeting(b); !slices.Equal(got, want) {
			t.Fatalf("%v meets %v, want %v", b, got, want)
		}
	}
}
