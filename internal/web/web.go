// Package web serves the coordinator's HTTP routes. docs/api.md describes them.
package web

import (
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"roost/internal/coordinator"
	"roost/internal/store"
	"roost/mqtt"
	"roost/radio"
)

const (
	defaultEvents = 200
	maxEvents     = 10_000
	clientEvents  = 30
)

// An API serves one site.
type API struct {
	Coordinator *coordinator.Coordinator
	Store       *store.Store
	Metrics     *Metrics
	// Offer opens the loaders' port, and Disconnect ends a name's connections to the broker.
	Offer      func() (port int, err error)
	Disconnect func(name string) error
	// Try starts, renews or ends a trial.
	Try func(Trial) error
	// Token, unless empty, must come with every request but /healthz.
	Token string
}

// An Explanation is where a client is and what has happened to it.
type Explanation struct {
	// Now is nil for a client that was not seen in the last hour.
	Now    *coordinator.ClientStatus `json:"now"`
	Events []coordinator.Event       `json:"events"`
}

// A Replanning names the proposal that is on its way.
type Replanning struct {
	ID int `json:"id"`
}

// An Offer says where loaders fetch their binaries.
type Offer struct {
	Port int `json:"port"`
}

// A Trial is settings that hold for a time, as TOML. Its owner renews it, or ends it with a time of zero.
type Trial struct {
	Owner    string `json:"owner"`
	Settings string `json:"settings"`
	ForS     int    `json:"for_s"`
}

// ErrConflict marks a request that could be granted at another time.
var ErrConflict = errors.New("not now")

// A Problem is the body of every error.
type Problem struct {
	Error string `json:"error"`
}

// Handler returns the routes.
func (a API) Handler() http.Handler {
	private := http.NewServeMux()
	private.Handle("GET /metrics", a.Metrics.handler(a.Coordinator))
	private.HandleFunc("GET /api/v1/site", func(w http.ResponseWriter, _ *http.Request) { reply(w, http.StatusOK, a.Coordinator.Site()) })
	private.HandleFunc("GET /api/v1/status", func(w http.ResponseWriter, _ *http.Request) { reply(w, http.StatusOK, a.Coordinator.Status()) })
	private.HandleFunc("GET /api/v1/events", a.events)
	private.HandleFunc("GET /api/v1/clients/{mac}", a.explain)
	private.HandleFunc("POST /api/v1/channels/replan", a.replan)
	private.HandleFunc("POST /api/v1/channels/apply", a.apply)
	private.HandleFunc("PUT /api/v1/trial", change(a.Try))
	private.HandleFunc("POST /api/v1/binaries", a.offer)
	private.HandleFunc("POST /api/v1/aps/{name}/disconnect", a.disconnect)

	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", a.health)
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		if a.Token != "" && subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+a.Token)) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			fail(w, http.StatusUnauthorized, errors.New(`send "Authorization: Bearer" and the contents of the file token in the data folder`))
			return
		}
		private.ServeHTTP(w, r)
	})
	return http.NewCrossOriginProtection().Handler(mux)
}

func reply[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // it only fails for a client that has gone
}

func fail(w http.ResponseWriter, status int, err error) { reply(w, status, Problem{err.Error()}) }

// change makes a handler that reads a JSON body strictly, and answers with it.
func change[T any](do func(T) error) http.HandlerFunc {
	const maxBytes = 64 << 10
	return func(w http.ResponseWriter, r *http.Request) {
		var body T
		d := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBytes))
		d.DisallowUnknownFields()
		err := d.Decode(&body)
		if err == nil {
			err = do(body)
		}
		switch {
		case errors.Is(err, ErrConflict):
			fail(w, http.StatusConflict, err)
		case err != nil:
			fail(w, http.StatusBadRequest, err)
		default:
			reply(w, http.StatusOK, body)
		}
	}
}

func (a API) health(w http.ResponseWriter, _ *http.Request) {
	if !a.Coordinator.Link.Online() {
		http.Error(w, "no connection to the broker", http.StatusServiceUnavailable)
		return
	}
	_, _ = fmt.Fprintln(w, "ok")
}

func (a API) events(w http.ResponseWriter, r *http.Request) {
	q := store.Query{Kind: r.FormValue("kind"), Limit: defaultEvents}
	var err error
	if limit := r.FormValue("limit"); limit != "" {
		if q.Limit, err = strconv.Atoi(limit); err != nil || q.Limit < 1 || q.Limit > maxEvents {
			fail(w, http.StatusBadRequest, fmt.Errorf("limit must be from 1 to %d", maxEvents))
			return
		}
	}
	if client := r.FormValue("client"); client != "" {
		if q.Client, err = radio.ParseMAC(client); err != nil {
			fail(w, http.StatusBadRequest, err)
			return
		}
	}
	events, err := a.Store.Events(r.Context(), q)
	if err != nil {
		fail(w, http.StatusInternalServerError, err)
		return
	}
	reply(w, http.StatusOK, events)
}

func (a API) explain(w http.ResponseWriter, r *http.Request) {
	mac, err := radio.ParseMAC(r.PathValue("mac"))
	if err != nil {
		fail(w, http.StatusBadRequest, err)
		return
	}
	var out Explanation
	if now, ok := a.Coordinator.Client(mac); ok {
		out.Now = &now
	}
	switch out.Events, err = a.Store.Events(r.Context(), store.Query{Client: mac, Limit: clientEvents}); {
	case err != nil:
		fail(w, http.StatusInternalServerError, err)
	case out.Now == nil && (len(out.Events) == 0 || mac == radio.MAC{}):
		fail(w, http.StatusNotFound, fmt.Errorf("no AP has seen %s; roost status --clients lists those that are here", mac))
	default:
		reply(w, http.StatusOK, out)
	}
}

func (a API) replan(w http.ResponseWriter, _ *http.Request) {
	id, err := a.Coordinator.Replan()
	if err != nil {
		fail(w, http.StatusConflict, err)
		return
	}
	reply(w, http.StatusAccepted, Replanning{id})
}

func (a API) apply(w http.ResponseWriter, _ *http.Request) {
	proposal, err := a.Coordinator.Apply()
	if err != nil {
		fail(w, http.StatusConflict, err)
		return
	}
	reply(w, http.StatusAccepted, proposal)
}

func (a API) offer(w http.ResponseWriter, _ *http.Request) {
	port, err := a.Offer()
	if err != nil {
		fail(w, http.StatusInternalServerError, err)
		return
	}
	reply(w, http.StatusOK, Offer{port})
}

func (a API) disconnect(w http.ResponseWriter, r *http.Request) {
	if err := mqtt.CheckName(r.PathValue("name")); err != nil {
		fail(w, http.StatusBadRequest, err)
	} else if err := a.Disconnect(r.PathValue("name")); err != nil {
		fail(w, http.StatusInternalServerError, err)
	} else {
		reply(w, http.StatusOK, struct{}{})
	}
}
