// Package web serves the coordinator's page and routes. docs/guides/web.md and docs/reference/api.md describe them.
package web

import (
	"cmp"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"strings"
	"sync"

	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/internal/probe"
	"roost/internal/server/history"
	"roost/internal/server/hostnames"
	"roost/internal/server/overrides"
	"roost/internal/server/trends"
	"roost/radio"
)

//go:embed page
var embedded embed.FS

var page, _ = fs.Sub(embedded, "page") // the name is valid

// A Site is what keeps a coordinator's settings and connections.
type Site interface {
	// Offer opens the loaders' port, and Disconnect ends a name's connections to the broker.
	Offer() (port int, err error)
	Disconnect(name string) error
	// Enrolled reports whether a name has or had a credential. Revoke takes that, and ends its connections.
	Enrolled(name string) bool
	Revoke(name string) error
	// OpenBackup makes a backup, which is gone once it is closed. Calls must not overlap.
	OpenBackup() (*os.File, error)
	// Try starts, renews or ends a trial.
	Try(Trial) error
	// Renew prolongs an owner's trial, and fails if there is none.
	Renew(owner string) error
	// ProbeKey gives a client's key for roost probe, and Probes what those have measured in the trial.
	ProbeKey(client radio.MAC) (probe.Key, error)
	Probes() probe.Report
	Chosen() (c overrides.Choices, onTrial bool)
	Choose(change func(*overrides.Choices)) error
	// Audit notes who did what.
	Audit(who, what string)
}

// An API serves one site.
type API struct {
	Site        Site
	Coordinator *coordinator.Coordinator
	Store       *history.Store
	Trends      *trends.Store
	Metrics     *Metrics
	Names       *hostnames.Book
	Guard       *Guard
	// File is roost.toml, and Dir the data folder.
	File config.Config
	Dir  string
	// Release is this program's number.
	Release string

	comparisons comparisons

	sketch    sketch
	upload    chan struct{}
	backingUp sync.Mutex
}

var (
	// ErrConflict marks a request that could be granted at another time.
	ErrConflict = errors.New("not now")
	// ErrNotSaved marks a fault of the disk.
	ErrNotSaved = errors.New("could not be saved")
)

// A Problem is the body of every error.
type Problem struct {
	Error string `json:"error"`
}

// Handler returns the routes.
func (a *API) Handler() http.Handler {
	a.upload = make(chan struct{}, 1)
	private := http.NewServeMux()
	private.Handle("GET /{$}", http.FileServerFS(page))
	private.Handle("GET /{file}", http.FileServerFS(page))
	private.Handle("GET /metrics", a.Metrics.handler(a.Coordinator))
	private.HandleFunc("GET /experiments/{name}/{file}", a.experimentFile)
	for route, handler := range a.routes() {
		private.HandleFunc(route, strict(parameters[route], handler))
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", a.health)
	mux.Handle("/", a.Guard.protect(private))
	return mux
}

func (a *API) routes() map[string]http.HandlerFunc {
	return map[string]http.HandlerFunc{
		"GET /api/v1/site":          view(a.Coordinator.Site),
		"GET /api/v1/status":        a.status,
		"GET /api/v1/events":        a.events,
		"GET /api/v1/events.csv":    a.eventsCSV,
		"GET /api/v1/hearing":       a.hearing,
		"GET /api/v1/clients/{mac}": a.explain,
		"GET /api/v1/trends":        a.chart,
		"GET /api/v1/effect":        a.effect,
		"GET /api/v1/names":         view(a.names),
		"GET /api/v1/diagnostics":   a.diagnostics(),
		"GET /api/v1/map":           view(a.siteMap),
		"GET /api/v1/outsiders":     a.outsiders,
		"GET /api/v1/settings":      a.settings,
		"GET /api/v1/experiments":   view(a.experiments),
		"GET /api/v1/floor-plan":    a.floorPlan,
		"GET /api/v1/trial/probes":  view(a.probes),
		"GET /api/v1/comparison":    view(a.comparison),

		"PATCH /api/v1/settings":               change(a, a.set),
		"PATCH /api/v1/clients/{mac}":          change(a, a.setClient),
		"POST /api/v1/clients/{mac}/steer":     change(a, a.steer),
		"POST /api/v1/clients/{mac}/probe-key": act(a, http.StatusOK, a.probeKey),
		"PATCH /api/v1/radios/{ap}/{radio}":    change(a, a.setRadio),
		"PUT /api/v1/aps/{name}/position":      change(a, a.place),
		"DELETE /api/v1/positions":             act(a, http.StatusOK, a.unplace),
		"PUT /api/v1/floor-plan":               act(a, http.StatusOK, a.putFloorPlan),
		"DELETE /api/v1/floor-plan":            act(a, http.StatusOK, a.deleteFloorPlan),
		"POST /api/v1/channels/replan":         act(a, http.StatusAccepted, a.replan),
		"POST /api/v1/channels/apply":          act(a, http.StatusAccepted, a.apply),
		"POST /api/v1/channels/undo":           act(a, http.StatusAccepted, a.undo),
		"PUT /api/v1/trial":                    change(a, a.try),
		"POST /api/v1/trial/turn":              act(a, http.StatusOK, a.turn),
		"POST /api/v1/comparison":              act(a, http.StatusAccepted, a.startComparison),
		"DELETE /api/v1/comparison":            act(a, http.StatusOK, a.stopComparison),
		"POST /api/v1/binaries":                act(a, http.StatusOK, a.offer),
		"POST /api/v1/backup":                  a.backup,
		"POST /api/v1/aps/{name}/revoke":       act(a, http.StatusOK, a.revoke),
		"POST /api/v1/aps/{name}/disconnect":   act(a, http.StatusOK, a.disconnect),
	}
}

func reply[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // it only fails for a client that has gone
}

func fail(w http.ResponseWriter, status int, err error) { reply(w, status, Problem{err.Error()}) }

func view[T any](get func() T) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { reply(w, http.StatusOK, get()) }
}

// A refusal is an error with its own status.
type refusal struct {
	error
	status int
}

// refuse gives an error a status, unless it is nil.
func refuse(status int, err error) error {
	if err == nil {
		return nil
	}
	return refusal{err, status}
}

func statusOf(err error) int {
	if r, ok := errors.AsType[refusal](err); ok {
		return r.status
	}
	switch _, large := errors.AsType[*http.MaxBytesError](err); {
	case large:
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, ErrConflict):
		return http.StatusConflict
	case errors.Is(err, ErrNotSaved):
		return http.StatusInsufficientStorage
	}
	return http.StatusBadRequest
}

// act makes a handler that changes something, and notes who did it. did says what, or is empty.
func act[T any](a *API, status int, do func(*http.Request) (answer T, did string, err error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		answer, did, err := do(r)
		if did != "" && (err == nil || errors.Is(err, ErrNotSaved)) {
			a.Site.Audit(caller(r), did)
		}
		if err != nil {
			fail(w, statusOf(err), err)
		} else {
			reply(w, status, answer)
		}
	}
}

// change is act for a JSON body, which is read strictly, and is the answer.
func change[T any](a *API, do func(*http.Request, T) (did string, err error)) http.HandlerFunc {
	return act(a, http.StatusOK, func(r *http.Request) (body T, did string, err error) {
		const maxBytes = 64 << 10
		if body, err = decode[T](r, maxBytes); err != nil {
			return body, "", err
		}
		did, err = do(r, body)
		return body, did, err
	})
}

func decode[T any](r *http.Request, maxBytes int64) (body T, err error) {
	d := json.NewDecoder(http.MaxBytesReader(nil, r.Body, maxBytes))
	d.DisallowUnknownFields()
	if err := d.Decode(&body); err != nil {
		if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok { // its own text names Go's types
			key := e.Field[strings.LastIndex(e.Field, ".")+1:]
			err = fmt.Errorf("%s cannot be this %.40s", cmp.Or(key, "it"), e.Value)
		}
		return body, fmt.Errorf("the body: %w", err)
	}
	return body, nil
}

func (a *API) health(w http.ResponseWriter, _ *http.Request) {
	if !a.Coordinator.Link.Online() {
		http.Error(w, "no connection to the broker", http.StatusServiceUnavailable)
		return
	}
	_, _ = fmt.Fprintln(w, "ok")
}
