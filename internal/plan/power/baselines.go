package power

import (
	"cmp"
	"math"
	"slices"
)

const (
	// neighborDBm is the default threshold of both Cisco and OpenWiFi.
	neighborDBm = -70
	// mcs8DB is the SNR that OpenWiFi wants for its default target, MCS 8.
	mcs8DB = 25
)

// baseline gives each radio the power at which one chosen listener hears it at a threshold. With no such listener it has its full power.
func (m *model) baseline(method Method, thresholdDBm int) {
	for i := range m.nodes {
		n := &m.nodes[i]
		n.dBm = n.fullDBm
		if signalDBm, wantedDBm := n.listener(method); signalDBm != 0 && !n.held {
			wantedDBm = cmp.Or(float64(thresholdDBm), wantedDBm)
			n.dBm = min(n.fullDBm, max(LowestDBm, n.nowDBm+int(math.Ceil(wantedDBm-signalDBm))))
		}
	}
	m.rateAll()
}

// listener returns the signal that a baseline goes by, or zero, and what it wants that to be.
func (n *node) listener(method Method) (signalDBm, wantedDBm float64) {
	const third = 3
	heard := slices.Sorted(slices.Values(n.heardAt))
	switch {
	case method == Third && len(heard) >= third:
		return heard[len(heard)-third], neighborDBm
	case method == OpenWiFiAP && len(heard) > 0:
		return heard[0], neighborDBm
	case method == OpenWiFiClient && len(n.clients) > 0:
		weakest := slices.MinFunc(n.clients, func(a, b client) int { return cmp.Compare(a.signalDBm, b.signalDBm) })
		return weakest.signalDBm, noiseDBm + mcs8DB + 10*math.Log10(float64(n.on.WidthMHz)/20)
	}
	return 0, 0
}
