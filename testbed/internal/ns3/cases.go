package ns3

import (
	"fmt"
	"time"

	"roost/radio"
	"roost/testbed/internal/sim"
)

// A Case is a small world that shows one property of the air.
type Case struct {
	Kind, Name string
	*sim.World
}

// A cell is an AP on a line, with clients that download.
type cell struct {
	atM      float64
	on       radio.Channel
	clientsM []float64
}

func line(kind, name string, cells ...cell) Case {
	w := sim.NewWorld(1)
	for i, c := range cells {
		network := radio.Network{SSID: radio.SSID(fmt.Sprint("cell", i)), Security: radio.Personal}
		w.AddAP(string(network.SSID), sim.Point{X: c.atM}).AddRadio(c.on, network)
		for _, m := range c.clientsM {
			w.AddClient(sim.Client{Kind: sim.Sticky, Network: network, At: sim.Point{X: c.atM + m, Y: 1}, DemandMbps: 1000})
		}
	}
	w.Step(time.Minute)
	return Case{kind, name, w}
}

// Cases returns them all. Without walls, an AP is heard at -82 dBm from 67 m on 5 GHz.
func Cases() (cases []Case) {
	five := func(primary, widthMHz int) radio.Channel { return sim.Channel(radio.Band5, primary, widthMHz) }
	two := func(primary int) radio.Channel { return sim.Channel(radio.Band2, primary, 20) }
	at := func(m ...float64) []float64 { return m }
	add := func(kind, name string, cells ...cell) { cases = append(cases, line(kind, name, cells...)) }
	for _, on := range []radio.Channel{two(1), five(36, 20), five(36, 40), five(36, 80)} {
		for _, m := range at(3, 12, 20, 30, 42) {
			add("one cell", fmt.Sprintf("%s at %.0f m", on, m), cell{0, on, at(m)})
		}
		add("one cell", fmt.Sprintf("%s at 3, 20 and 40 m", on), cell{0, on, at(3, 20, 40)})
	}
	for _, on := range []radio.Channel{two(1), five(36, 20), five(36, 80)} {
		add("a shared channel", fmt.Sprintf("two cells on %s", on), cell{0, on, at(-8)}, cell{15, on, at(8)})
		add("a shared channel", fmt.Sprintf("a fast and a slow cell on %s", on), cell{0, on, at(-3)}, cell{10, on, at(30)})
		add("a shared channel", fmt.Sprintf("four cells on %s", on), cell{0, on, at(8)}, cell{6, on, at(8)}, cell{12, on, at(-8)}, cell{18, on, at(-8)})
	}
	add("a shared channel", "three cells in a row", cell{0, five(36, 20), at(-8)}, cell{50, five(36, 20), at(8)}, cell{100, five(36, 20), at(8)})
	for _, on := range []radio.Channel{five(36, 20), five(36, 80)} {
		for _, m := range at(8, 15, 22, 30) {
			add("a hidden pair", fmt.Sprintf("%s, clients %.0f m inward", on, m), cell{0, on, at(m)}, cell{75, on, at(-m)})
		}
	}
	for _, m := range at(12, 30, 45) {
		for _, other := range []radio.Channel{five(36, 20), five(40, 20), five(44, 20), five(44, 40), five(44, 80)} {
			add("bonded overlap", fmt.Sprintf("36/80 and %s, %.0f m apart", other, m), cell{0, five(36, 80), at(8)}, cell{m, other, at(-8)})
		}
		add("bonded overlap", fmt.Sprintf("2.4 GHz, 1 and 3, %.0f m apart", m), cell{0, two(1), at(8)}, cell{m, two(3), at(-8)})
	}
	return cases
}
