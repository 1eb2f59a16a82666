// Package testbed runs Roost where there is no real site: on simulated air here,
// and on a real Wi-Fi stack in a virtual machine in testbed/lab.
package testbed

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"time"

	"roost/apd"
	"roost/internal/config"
	"roost/internal/coordinator"
	"roost/internal/enroll"
	"roost/internal/file"
	"roost/internal/queue"
	"roost/internal/server"
	"roost/mqtt"
	"roost/testbed/internal/sim"
)

// A Demo is a simulated office floor, run by the real apd and coordinator over
// the real broker on loopback.
type Demo struct {
	// Listen is a loopback address for the HTTP routes. If it is empty, the usual
	// port is taken or, failing that, a free one.
	Listen string
	// Speed is how many times faster than real time it runs.
	Speed int
	Seed  uint64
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
	s, err := server.Start(server.Options{Dir: server.Dir(dir), Config: d.config(), Log: quiet, NoLogin: true, OnEvent: events.Push})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()

	world := sim.Office.Build(d.Seed)
	var agents []*apd.Agent
	for _, ap := range world.APs {
		if ap.Outside {
			continue
		}
		c, err := enrollAP(server.Dir(dir), ap.Name)
		if err != nil {
			return err
		}
		session, err := mqtt.Dial(c.MQTT, quiet)
		if err != nil {
			return err
		}
		defer session.Close()
		agents = append(agents, apd.New(c, ap, session, quiet))
	}
	speed := max(1, d.Speed)
	_, _ = fmt.Fprintf(d.Progress, "A simulated office with %d APs and %d clients, at %d times real speed. Ctrl-C ends it.\n"+
		"Events:  %s/api/v1/events\nStatus:  roost status --url %[4]s\nClients: roost explain --url %[4]s %s\n\n",
		len(agents), len(world.Clients), speed, s.URL, world.Clients[0].MAC)

	start := time.Now().Round(0)
	ticker := time.NewTicker(apd.StepEvery / time.Duration(speed))
	defer ticker.Stop()
	for now := apd.StepEvery; ; now += apd.StepEvery {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		world.Step(now)
		for _, a := range agents {
			a.Step(now)
		}
		s.Coordinator.Step(start.Add(now))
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
	c.LoaderListen = "127.0.0.1:0"
	if d.Listen != "" {
		c.Listen = d.Listen
	} else if l, err := net.Listen("tcp", c.Listen); err == nil {
		_ = l.Close()
	} else {
		c.Listen = "127.0.0.1:0"
	}
	return c
}

// enrollAP takes the way of a real AP: through the text of its config.
func enrollAP(dir server.Dir, name string) (apd.Config, error) {
	c, err := dir.Enroll(name, enroll.AP, "")
	if err != nil {
		return apd.Config{}, err
	}
	path := dir.Path(name + ".uci")
	if err := file.Write(path, []byte(c.String())); err != nil {
		return apd.Config{}, err
	}
	return apd.ReadConfig(path)
}
