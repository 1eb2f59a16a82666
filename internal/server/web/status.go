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
	s := a.Metrics.health(a.Coordinator).Status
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
