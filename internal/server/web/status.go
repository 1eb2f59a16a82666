package web

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"

	"roost/internal/coordinator"
)

// status writes one AP at a time, or a large site would need tens of MB for each request.
func (a *API) status(w http.ResponseWriter, _ *http.Request) {
	s := a.Coordinator.Status()
	if err := a.Names.Problem(); err != nil {
		s.Warnings = append(s.Warnings, coordinator.Warning{Problem: fmt.Sprintf("Some names may be missing: %v.", err), Fix: "Check names.leases in roost.toml."})
	}
	if chosen, _ := a.Site.Chosen(); chosen.Paused {
		s.Warnings = append(s.Warnings, coordinator.Warning{Problem: "Roost is paused, and changes nothing.", Fix: "Resume it under Settings, or with roost resume."})
	}
	head, err := json.Marshal(struct {
		coordinator.Status
		APs struct{} `json:"aps,omitzero"`
	}{Status: s})
	if err != nil {
		fail(w, http.StatusInternalServerError, err)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = fmt.Fprintf(w, `%s,"aps":[`, head[:len(head)-1]) // it only fails for a client that has gone
	for i, ap := range s.APs {
		_, _ = io.WriteString(w, either(i > 0, ",", ""))
		_ = json.NewEncoder(w).Encode(ap)
	}
	_, _ = io.WriteString(w, "]}\n")
}
