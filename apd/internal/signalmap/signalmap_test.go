package signalmap

import (
	"math/rand/v2"
	"slices"
	"testing"

	"roost/radio"
)

var low, high, next = End{radio.MAC{1}, radio.Band2}, End{radio.MAC{2}, radio.Band5}, End{radio.MAC{3}, radio.Band5}

func TestTheOffsetBetweenBandsIsLearnedBothWays(t *testing.T) {
	var m Map
	if dBm, sure := m.Band(low, high, -50); dBm != -57 || sure {
		t.Errorf("at first: %d, %t", dBm, sure)
	}
	for _, dBm := range []int{-40, -55, -70} {
		m.AddBand(low.BSSID, high.BSSID, dBm, dBm-12)
	}
	up, sure := m.Band(low, high, -50)
	if down, _ := m.Band(high, low, -62); up != -62 || down != -50 || !sure {
		t.Errorf("got %d, %d and %t", up, down, sure)
	}
}

// Half of the clients are on the way to the neighbor, and half on the far side.
func TestANeighborIsKnownFromItsNearSide(t *testing.T) {
	var m Map
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 200 {
		here := -60 - rng.IntN(20)
		m.AddNeighbor(high.BSSID, next.BSSID, here, []int{-130 - here, -90}[i%2])
	}
	if got := m.Neighbor(high, next, -75); got < -62 || got > -53 {
		t.Errorf("got %d, where the near side has -55", got)
	}
}

func TestAMapIsBoundedAndCanBeRestored(t *testing.T) {
	var m Map
	rng := rand.New(rand.NewPCG(3, 4))
	for range 5000 {
		to := radio.MAC{byte(rng.IntN(256)), byte(rng.IntN(4))}
		m.AddNeighbor(high.BSSID, to, -1-rng.IntN(110), -1-rng.IntN(95))
	}
	restored, err := Restore(slices.Clone(m.Entries()))
	last := End{m.Entries()[maxEntries-1].To, radio.Band5}
	if err != nil || restored.Neighbor(high, last, -70) != m.Neighbor(high, last, -70) {
		t.Errorf("got %v", err)
	}
	if _, err := Restore([]Entry{{Level: 1 << 20, Samples: 1}}); err == nil {
		t.Error("a wild entry was taken")
	}
}
