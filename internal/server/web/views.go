package web

import (
	"fmt"
	"net/http"
	"strconv"

	"roost/internal/coordinator"
	"roost/internal/server/history"
	"roost/internal/server/hostnames"
	"roost/internal/server/overrides"
	"roost/radio"
)

const (
	defaultEvents = 200
	maxEvents     = 10_000
	clientEvents  = 30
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
	File    overrides.Modes `json:"file"`
	Paused  bool            `json:"paused"`
	OnTrial bool            `json:"on_trial"`
	Pinned  []string        `json:"pinned"`
	Exempt  []radio.MAC     `json:"exempt"`
	WeakDBm int             `json:"weak_dbm"`
	EdgeDBm int             `json:"edge_dbm"`
	// User is who asks, if they have logged in.
	User string `json:"user"`
}

func (a *API) settings(w http.ResponseWriter, r *http.Request) {
	chosen, onTrial := a.Site.Chosen()
	c, file := a.Coordinator.Settings(), overrides.ModesOf(a.File)
	reply(w, http.StatusOK, Settings{
		Modes: chosen.Modes.Over(file), File: file, Paused: chosen.Paused, OnTrial: onTrial, User: user(r),
		Pinned: c.Channels.Pinned(), Exempt: append([]radio.MAC{}, c.Steering.ExemptClients...), WeakDBm: c.Steering.WeakDBm, EdgeDBm: c.Steering.EdgeDBm,
	})
}

func (a *API) names() map[radio.MAC]hostnames.Name {
	chosen, _ := a.Site.Chosen()
	return a.Names.Names(chosen.Names)
}

func (a *API) outsiders(w http.ResponseWriter, r *http.Request) {
	reply(w, http.StatusOK, a.Coordinator.Outsiders(r.FormValue("ap")))
}

func (a *API) events(w http.ResponseWriter, r *http.Request) {
	q := history.Query{Kinds: r.FormValue("kind"), Limit: defaultEvents}
	var err error
	if limit := r.FormValue("limit"); limit != "" {
		q.Limit, err = strconv.Atoi(limit)
		if err != nil || q.Limit < 1 || q.Limit > maxEvents {
			fail(w, http.StatusBadRequest, fmt.Errorf("limit must be from 1 to %d", maxEvents))
			return
		}
	}
	if client := r.FormValue("client"); client != "" {
		q.Client, err = radio.ParseMAC(client)
		if err != nil {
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

func (a *API) explain(w http.ResponseWriter, r *http.Request) {
	mac, err := radio.ParseMAC(r.PathValue("mac"))
	if err != nil {
		fail(w, http.StatusBadRequest, err)
		return
	}
	out := Explanation{Name: a.names()[mac]}
	if now, ok := a.Coordinator.Client(mac); ok {
		out.Now = &now
	}
	out.Events, err = a.Store.Events(r.Context(), history.Query{Client: mac, Limit: clientEvents})
	switch {
	case err != nil:
		fail(w, http.StatusInternalServerError, err)
	case out.Now == nil && (len(out.Events) == 0 || mac == radio.MAC{}):
		fail(w, http.StatusNotFound, fmt.Errorf("no AP has seen %s; roost status --clients lists those that are here", mac))
	default:
		reply(w, http.StatusOK, out)
	}
}
