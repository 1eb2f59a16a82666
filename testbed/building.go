package testbed

import (
	"fmt"
	"io"
	"log"
	"sync"
	"time"

	"roost/apd"
	"roost/internal/common/file"
	"roost/internal/install/enroll"
	"roost/internal/server"
	"roost/internal/server/overrides"
	"roost/mqtt"
	"roost/testbed/internal/sim"
)

// A building is simulated APs, each with the shipped apd, on a real server's broker.
type building struct {
	*sim.World
	server   *server.Server
	agents   []*apd.Agent
	sessions []*mqtt.Session
	start    time.Time
}

// connect returns a building that must be closed, also with an error.
func connect(s *server.Server, dir server.Dir, w *sim.World) (*building, error) {
	b, quiet := &building{World: w, server: s, start: time.Now().Round(0)}, log.New(io.Discard, "", 0)
	for _, ap := range w.APs {
		if ap.Outside {
			continue
		}
		c, err := enrollAP(dir, ap.Name)
		if err != nil {
			return b, err
		}
		session, err := mqtt.Dial(c.MQTT, quiet)
		if err != nil {
			return b, err
		}
		b.sessions, b.agents = append(b.sessions, session), append(b.agents, apd.New(c, ap, session, quiet))
	}
	return b, nil
}

func (b *building) close() {
	var wg sync.WaitGroup
	for _, s := range b.sessions {
		wg.Go(s.Close)
	}
	wg.Wait()
}

func (b *building) step() {
	now := b.Now() + apd.StepEvery
	b.Step(now)
	for _, a := range b.agents {
		a.Step(now)
	}
	b.server.Step(b.start.Add(now))
}

func (b *building) nameClients() error {
	return b.server.Choose(func(chosen *overrides.Choices) {
		for i, c := range b.Clients {
			kind := "laptop"
			if c.Network == sim.Things {
				kind = "sensor"
			} else if c.Roam != nil {
				kind = "phone"
			}
			chosen.Names[c.MAC] = fmt.Sprintf("%s-%02d", kind, i+1)
		}
	})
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
