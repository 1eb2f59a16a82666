// Package testbed runs Roost where there is no real site: on simulated air here,
// and on a real Wi-Fi stack in a virtual machine in testbed/lab.
package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"time"

	"roost/apd"
	"roost/internal/common/queue"
	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/internal/server"
	"roost/mqtt"
	"roost/testbed/internal/sim"
)

// A Demo is a simulated office floor, run by the real apd and coordinator over
// the real broker on loopback.
type Demo struct {
	// Listen is a loopback address for the page. If it is empty, the usual
	// port is taken or, failing that, a free one.
	Listen string
	// Speed is how many times faster than real time it runs.
	Speed int
	Seed  uint64
	// APs is how many there are, with five clients for each. Zero is twelve.
	APs int
	// Past is how much history is simulated for the charts, beside the running demo.
	Past time.Duration
	// Decisions gets a line for each decision, and Progress the rest.
	Decisions, Progress io.Writer
}

// Run runs the demo until ctx ends.
func (d Demo) Run(ctx context.Context) (err error) {
	dir, err := os.MkdirTemp("", "roost-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	quiet := log.New(io.Discard, "", 0)
	events := queue.New[coordinator.Event](4096)
	s, err := server.Start(server.Options{Dir: server.Dir(dir), Config: d.config(), Log: quiet, NoLogin: true, Comparer: d.comparer(), OnEvent: events.Push})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()

	office := sim.OfficeOf(cmp.Or(d.APs, 12))
	b, err := connect(s, server.Dir(dir), office.Build(d.Seed))
	defer b.close()
	if err == nil {
		err = b.nameClients()
	}
	if err != nil {
		return err
	}
	speed := max(1, d.Speed)
	_, _ = fmt.Fprintf(d.Progress, "A simulated office with %d APs and %d clients, at %d times real speed. Ctrl-C ends it.\n"+
		"Page:    %s\nStatus:  roost status --url %[4]s\nClients: roost explain --url %[4]s %s\n\n",
		len(b.agents), len(b.Clients), speed, s.URL, b.Clients[0].MAC)

	ctx, stop := context.WithCancel(ctx)
	past := make(chan error, 1)
	go func() {
		past <- simulatePast(ctx, s.Trends, office.Build(d.Seed), s.Coordinator.Settings(), b.start, d.Past)
	}()
	defer func() {
		stop()
		err = errors.Join(err, <-past)
	}()

	ticker := time.NewTicker(apd.StepEvery / time.Duration(speed))
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		b.step()
		now := b.Now()
		for _, e := range events.Drain() {
			if e.Kind == mqtt.KindJoin || e.Kind == mqtt.KindSteer && e.Outcome == mqtt.Done { // a handover line says that
				continue
			}
			if _, err := fmt.Fprintf(d.Decisions, "%3d:%02d  %s\n", now/time.Minute, now/time.Second%60, e); err != nil {
				return err
			}
		}
	}
}

func (d Demo) config() config.Config {
	c := config.Default()
	c.Site, c.Broker.Listen, c.Channels.Mode = "demo", "127.0.0.1:0", mqtt.Auto
	c.LoaderListen, c.Names.ReverseDNS = "127.0.0.1:0", false
	if d.Listen != "" {
		c.Listen = d.Listen
	} else if l, err := net.Listen("tcp", c.Listen); err == nil {
		_ = l.Close()
	} else {
		c.Listen = "127.0.0.1:0"
	}
	return c
}
