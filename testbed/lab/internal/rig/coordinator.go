//go:build linux

package rig

import (
	"context"
	"net/http"
	"syscall"
	"time"

	"roost/internal/coordinator"
	"roost/internal/plan/site"
	"roost/internal/server"
	"roost/internal/server/web"
	"roost/mqtt"
)

const dataDir = server.Dir("/var/lib/roost")

// Serve starts roost serve with this roost.toml, and waits until it answers.
func (r *Rig) Serve(config string) {
	write(dataDir.Path("roost.toml"), config)
	r.coordinator = root.start("roost", "roost serve")
	r.Await("the coordinator", time.Minute, func() bool {
		var err error
		r.api, err = dataDir.Client("", "")
		if err == nil {
			_, err = get[coordinator.Status](r, "/status")
		}
		return err == nil
	})
}

// API calls the coordinator's routes.
func (r *Rig) API() web.Client { return r.api }

// KillCoordinator ends it, and the broker in it, without warning.
func (r *Rig) KillCoordinator() { r.coordinator.Stop(syscall.SIGKILL) }

// Roost runs a command of roost on the coordinator's host.
func (r *Rig) Roost(args string) (string, error) { return root.Try("roost " + args) }

// StartRoost starts one.
func (r *Rig) StartRoost(args string) *Process { return root.start("command", "roost "+args) }

func get[T any](r *Rig, path string) (T, error) {
	return web.Call[T](context.Background(), r.api, http.MethodGet, "/api/v1"+path)
}

// Status asks the coordinator for its status.
func (r *Rig) Status() coordinator.Status { return must(get[coordinator.Status](r, "/status")) }

// Site asks the coordinator for its snapshot.
func (r *Rig) Site() site.Site { return must(get[site.Site](r, "/site")) }

// Events asks the coordinator for the events of one kind and outcome.
func (r *Rig) Events(kind mqtt.Kind, outcome mqtt.Outcome) (events []coordinator.Event) {
	for _, e := range must(get[[]coordinator.Event](r, "/events?kind="+string(kind))) {
		if e.Outcome == outcome {
			events = append(events, e)
		}
	}
	return events
}
