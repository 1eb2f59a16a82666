// Package ns3 has the network simulator ns-3 judge the air of a simulated site.
package ns3

import (
	"bytes"
	"context"
	_ "embed"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"roost/radio"
	"roost/testbed/internal/sim"
)

//go:embed scenario/scenario.cc
var source string

// A Scenario is the compiled program, and how to run it.
type Scenario struct {
	Program string
	// RateControl names one of ns-3's station managers, such as Ideal or MinstrelHt.
	RateControl     string
	Settle, Measure time.Duration
	// Run chooses ns-3's random numbers.
	Run uint64
}

// Compile builds the scenario against Debian's libns3-dev.
func Compile(ctx context.Context, program string) error {
	cmd := exec.CommandContext(ctx, "g++", "-std=c++17", "-O1", "-o", program, "-x", "c++", "-",
		"-lns3-wifi", "-lns3-spectrum", "-lns3-propagation", "-lns3-mobility", "-lns3-network", "-lns3-core")
	cmd.Stdin = strings.NewReader(source)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("compiling the ns-3 scenario, which needs Debian's g++ and libns3-dev: %w\n%s", err, out)
	}
	return nil
}

// Mbps returns each connected client's throughput, with the world's radios on the channels that they have now.
func (s Scenario) Mbps(ctx context.Context, w *sim.World) (map[*sim.Client]float64, error) {
	mbps := map[*sim.Client]float64{}
	for _, band := range []radio.Band{radio.Band2, radio.Band5} {
		sc := sceneOf(w, band)
		if len(sc.clients) == 0 {
			continue
		}
		out, err := s.run(ctx, sc)
		if err != nil {
			return nil, fmt.Errorf("ns-3 on %s GHz: %w", band, err)
		}
		lines := strings.Fields(string(out))
		if len(lines) != len(sc.clients) {
			return nil, fmt.Errorf("ns-3 on %s GHz gave %d figures for %d clients", band, len(lines), len(sc.clients))
		}
		for i, c := range sc.clients {
			if mbps[c.Client], err = strconv.ParseFloat(lines[i], 64); err != nil {
				return nil, fmt.Errorf("ns-3 on %s GHz: %w", band, err)
			}
		}
	}
	return mbps, nil
}

// run takes other random numbers if ns-3 crashes, as version 3.37 does when the ack of a block ack agreement is lost.
func (s Scenario) run(ctx context.Context, sc scene) (out []byte, err error) {
	const tries = 3
	var complaint bytes.Buffer
	for range tries {
		complaint.Reset()
		cmd := exec.CommandContext(ctx, s.Program)
		cmd.Stdin, cmd.Stderr = strings.NewReader(sc.input(s)), &complaint
		if out, err = cmd.Output(); err == nil {
			return out, nil
		}
		s.Run++
	}
	return nil, fmt.Errorf("%w: %s", err, &complaint)
}

// A scene is one band of a world.
type scene struct {
	world   *sim.World
	band    radio.Band
	radios  []*sim.Radio
	clients []client
}

type client struct {
	*sim.Client
	radio int
}

func sceneOf(w *sim.World, band radio.Band) scene {
	sc := scene{world: w, band: band}
	for _, ap := range w.APs {
		for _, r := range ap.Fitted {
			if r.State != radio.Up || r.Channel.Band != band {
				continue
			}
			served := r.Served()
			if ap.Outside {
				served = append(served, w.Guest(r))
			}
			for _, c := range served {
				sc.clients = append(sc.clients, client{c, len(sc.radios)})
			}
			sc.radios = append(sc.radios, r)
		}
	}
	return sc
}

// input has the format that scenario.cc describes.
func (sc scene) input(s Scenario) string {
	const version = 1
	var b strings.Builder
	ghz := 5
	if sc.band == radio.Band2 {
		ghz = 2
	}
	fmt.Fprintln(&b, version, ghz, s.Settle.Seconds(), s.Measure.Seconds(), s.Run, s.RateControl)
	fmt.Fprintln(&b, len(sc.radios))
	for _, r := range sc.radios {
		offered := 1.0
		if r.AP().Outside {
			offered = r.Offered
		}
		fmt.Fprintln(&b, r.Channel.Center, r.Channel.WidthMHz, slices.Index(r.Channel.Span(), r.Channel.Primary), offered)
	}
	fmt.Fprintln(&b, len(sc.clients))
	for _, c := range sc.clients {
		fmt.Fprintln(&b, c.radio, c.Streams, c.DemandMbps)
	}
	for _, from := range sc.radios {
		for _, to := range sc.radios {
			fmt.Fprintf(&b, "%.2f ", to.Hears(from))
		}
		for _, to := range sc.clients {
			fmt.Fprintf(&b, "%.2f ", sc.world.Signal(from, to.At))
		}
		fmt.Fprintln(&b)
	}
	for _, from := range sc.clients {
		for _, to := range sc.radios {
			fmt.Fprintf(&b, "%.2f ", from.UplinkDBm(to))
		}
		for _, to := range sc.clients {
			fmt.Fprintf(&b, "%.2f ", to.Overhears(from.Client, sc.band))
		}
		fmt.Fprintln(&b)
	}
	return b.String()
}
