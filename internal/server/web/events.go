package web

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"roost/internal/common/csvfile"
	"roost/internal/coordinator"
	"roost/internal/server/history"
	"roost/radio"
)

const defaultEvents, maxEvents = 200, 10_000

func (q *query) events(now time.Time, usualLimit int) history.Query {
	out := history.Query{
		Kinds: words(q, "kind", kinds), Outcomes: words(q, "outcome", outcomes), Client: q.mac("client"), AP: q.apName("ap"),
		Since: q.time("since", now), Until: q.time("until", now), Limit: q.number("limit", usualLimit, 1, maxEvents),
	}
	if !out.Until.IsZero() && out.Until.Before(out.Since) {
		q.refuse("until", "later than since")
	}
	return out
}

// findEvents returns the events that a request selects, or else answers it with an error.
func (a *API) findEvents(w http.ResponseWriter, r *http.Request, usualLimit int) (events []coordinator.Event, ok bool) {
	q := queryOf(r)
	selected := q.events(a.Coordinator.Now(), usualLimit)
	if q.failed(w) {
		return nil, false
	}
	events, err := a.Store.Events(r.Context(), selected)
	if err != nil {
		fail(w, http.StatusInternalServerError, fmt.Errorf("the history cannot be read: %w", err))
	}
	return events, err == nil
}

func (a *API) events(w http.ResponseWriter, r *http.Request) {
	if events, ok := a.findEvents(w, r, defaultEvents); ok {
		reply(w, http.StatusOK, events)
	}
}

func (a *API) eventsCSV(w http.ResponseWriter, r *http.Request) {
	events, ok := a.findEvents(w, r, maxEvents)
	if !ok {
		return
	}
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="roost-events.csv"`)
	names, out := a.names(), csv.NewWriter(w)
	_ = out.Write(eventColumns) // it only fails for a client that has gone
	for _, e := range events {
		_ = out.Write(eventRow(e, names[e.Client].Name))
	}
	out.Flush()
}

var eventColumns = []string{"time", "kind", "outcome", "ap", "radio", "client", "client_name", "from", "to", "from_radio", "to_radio", "auth", "reason", "unit", "value", "threshold"}

func eventRow(e coordinator.Event, clientName string) []string {
	address := func(m radio.MAC) string { return either(m == radio.MAC{}, "", m.String()) }
	number := func(x float64) string { return either(x == 0 && e.Unit == "", "", strconv.FormatFloat(x, 'f', -1, 64)) }
	row := []string{
		e.Time.UTC().Format(time.RFC3339Nano), string(e.Kind), string(e.Outcome), e.AP, e.Radio, address(e.Client), clientName,
		address(e.From), address(e.To), e.FromRadio, e.ToRadio, string(e.Auth), e.Reason, e.Unit,
	}
	for i, text := range row {
		row[i] = csvfile.Safe(text)
	}
	return append(row, number(e.Value), number(e.Threshold))
}
