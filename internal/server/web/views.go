package web

import (
	"fmt"
	"net/http"

	"roost/internal/coordinator"
	"roost/internal/server/history"
	"roost/internal/server/hostnames"
	"roost/internal/server/overrides"
	"roost/mqtt"
	"roost/radio"
)

const (
	clientEvents = 30
	// With maxListeners, a hearing map stays under half a MB.
	defaultListeners, maxListeners = 100, 500
)

// An Explanation is where a client is and what has happened to it.
type Explanation struct {
	hostnames.Name
	// Now is nil for a client that was not seen in the last hour.
	Now    *coordinator.ClientStatus `json:"now"`
	Events []coordinator.Event       `json:"events"`
}

// Settings are those that can be changed while the coordinator runs.
type Settings struct {
	// Modes hold unless the site is paused or on trial. File has those of roost.toml.
	overrides.Modes
	File    FileSettings `json:"file"`
	Paused  bool         `json:"paused"`
	OnTrial bool         `json:"on_trial"`
	Pinned  []string     `json:"pinned"`
	Exempt  []radio.MAC  `json:"exempt"`
	// Thresholds and Method are those in force.
	overrides.Thresholds
	Method mqtt.Method `json:"method"`
	// User is who asks, if they have logged in.
	User string `json:"user"`
}

// FileSettings are what roost.toml gives. A setting that is changed to its value there follows the file again.
type FileSettings struct {
	overrides.Modes
	overrides.Thresholds
}

func (a *API) settings(w http.ResponseWriter, r *http.Request) {
	chosen, onTrial := a.Site.Chosen()
	c, file := a.Coordinator.Settings(), FileSettings{overrides.ModesOf(a.File), overrides.ThresholdsOf(a.File)}
	reply(w, http.StatusOK, Settings{
		Modes: chosen.Modes.Over(file.Modes), File: file, Paused: chosen.Paused, OnTrial: onTrial, User: user(r),
		Pinned: c.Channels.Pinned(), Exempt: append([]radio.MAC{}, c.Steering.ExemptClients...),
		Thresholds: overrides.ThresholdsOf(c), Method: overrides.MethodOf(c),
	})
}

func (a *API) names() map[radio.MAC]hostnames.Name {
	chosen, _ := a.Site.Chosen()
	return a.Names.Names(chosen.Names)
}

func (a *API) outsiders(w http.ResponseWriter, r *http.Request) {
	q := queryOf(r)
	ap := q.apName("ap")
	if !q.failed(w) {
		reply(w, http.StatusOK, a.Coordinator.Outsiders(ap))
	}
}

func (a *API) hearing(w http.ResponseWriter, r *http.Request) {
	q := queryOf(r)
	ap, limit := q.apName("ap"), q.number("limit", defaultListeners, 1, maxListeners)
	if !q.failed(w) {
		reply(w, http.StatusOK, a.Coordinator.Hearing(ap, limit))
	}
}

func (a *API) explain(w http.ResponseWriter, r *http.Request) {
	mac, err := radio.ParseMAC(r.PathValue("mac"))
	if err != nil {
		fail(w, http.StatusBadRequest, err)
		return
	}
	q := queryOf(r)
	limit := q.number("events", clientEvents, 0, maxEvents)
	if q.failed(w) {
		return
	}
	out := Explanation{Name: a.names()[mac], Events: []coordinator.Event{}}
	if now, ok := a.Coordinator.Client(mac); ok {
		out.Now = &now
	}
	if limit == 0 { // it then needs no history
		reply(w, http.StatusOK, out)
		return
	}
	out.Events, err = a.Store.Events(r.Context(), history.Query{Client: mac, Limit: limit})
	switch {
	case err != nil && out.Now == nil:
		fail(w, http.StatusInternalServerError, err)
	case err != nil: // the status warns of the history
		out.Events = []coordinator.Event{}
		reply(w, http.StatusOK, out)
	case out.Now == nil && (len(out.Events) == 0 || mac == radio.MAC{}):
		fail(w, http.StatusNotFound, fmt.Errorf("no AP has seen %s; roost status --clients lists those that are here", mac))
	default:
		reply(w, http.StatusOK, out)
	}
}
