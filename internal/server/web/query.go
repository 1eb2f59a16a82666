package web

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"roost/mqtt"
	"roost/radio"
)

var eventParameters = []string{"kind", "outcome", "client", "ap", "since", "until", "limit"}

// parameters has the query parameters of each route that takes any.
var parameters = map[string][]string{
	"GET /api/v1/events":          eventParameters,
	"GET /api/v1/events.csv":      eventParameters,
	"GET /api/v1/clients/{mac}":   {"events"},
	"GET /api/v1/outsiders":       {"ap"},
	"GET /api/v1/hearing":         {"ap", "limit"},
	"GET /api/v1/floor-plan":      {"stamp"},
	"GET /api/v1/trends":          {"of", "span"},
	"GET /api/v1/effect":          {"span"},
	"POST /api/v1/channels/apply": {"id"},
}

// strict refuses a query that a handler would take only in part.
func strict(known []string, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := checkQuery(r.URL.RawQuery, known); err != nil {
			fail(w, http.StatusBadRequest, err)
			return
		}
		next(w, r)
	}
}

func checkQuery(raw string, known []string) error {
	var seen []string
	for pair := range strings.FieldsFuncSeq(raw, func(r rune) bool { return r == '&' }) {
		escaped, _, _ := strings.Cut(pair, "=")
		name, _ := url.QueryUnescape(escaped) // it is empty if that fails
		switch _, err := url.ParseQuery(pair); {
		case !slices.Contains(known, name):
			return fmt.Errorf("there is no query parameter %.40q; this route takes %s", cmp.Or(name, escaped), cmp.Or(strings.Join(known, ", "), "none"))
		case err != nil:
			return fmt.Errorf("the query parameter %s has a %% or a ; that is not escaped", name)
		case slices.Contains(seen, name):
			return fmt.Errorf("the query parameter %s is given twice", name)
		}
		seen = append(seen, name)
	}
	return nil
}

// A query reads parameters, and keeps the first error. An empty parameter counts as left out.
type query struct {
	values url.Values
	err    error
}

func queryOf(r *http.Request) *query { return &query{values: r.URL.Query()} }

func (q *query) text(name string) string { return strings.TrimSpace(q.values.Get(name)) }

func (q *query) refuse(name, want string) {
	q.err = cmp.Or(q.err, fmt.Errorf("%s is %.60q, and must be %s", name, q.text(name), want))
}

// failed answers with the error, if there is one.
func (q *query) failed(w http.ResponseWriter) bool {
	if q.err != nil {
		fail(w, http.StatusBadRequest, q.err)
	}
	return q.err != nil
}

func (q *query) number(name string, usual, least, most int) int {
	n, err := strconv.Atoi(cmp.Or(q.text(name), strconv.Itoa(usual)))
	if err != nil || n < least || n > most {
		q.refuse(name, fmt.Sprintf("from %d to %d", least, most))
	}
	return n
}

func (q *query) mac(name string) radio.MAC {
	mac, err := radio.ParseMAC(q.text(name))
	if q.text(name) != "" && (err != nil || mac == radio.MAC{}) {
		q.refuse(name, "a client's MAC address, such as 02:c1:00:00:00:1d")
	}
	return mac
}

func (q *query) apName(name string) string {
	if q.text(name) != "" && mqtt.CheckName(q.text(name)) != nil {
		q.refuse(name, "the name of an AP, such as hall")
	}
	return q.text(name)
}

// words reads a list with commas, and returns it in lower case and without spaces.
func words[Word ~string](q *query, name string, known []Word) string {
	list := strings.FieldsFunc(strings.ToLower(q.text(name)), func(r rune) bool { return r == ',' || r == ' ' })
	if slices.ContainsFunc(list, func(word string) bool { return !slices.Contains(known, Word(word)) }) {
		q.refuse(name, "any of "+strings.Join(strings.Fields(strings.Trim(fmt.Sprint(known), "[]")), ", "))
	}
	return strings.Join(list, ",")
}

// time reads a time of RFC 3339, a day in UTC, or a duration before now.
func (q *query) time(name string, now time.Time) time.Time {
	const firstYear, lastYear = 1970, 9998 // the history compares times as text, with years of four digits

	text := strings.ReplaceAll(q.text(name), " ", "+") // a zone's + that was not escaped arrives as a space
	if text == "" {
		return time.Time{}
	}
	if ago, err := time.ParseDuration(text); err == nil && ago > 0 {
		return now.Add(-ago)
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, strings.ToUpper(text)); err == nil && t.Year() >= firstYear && t.Year() <= lastYear {
			return t
		}
	}
	q.refuse(name, "a time such as 2026-01-05T08:00:00Z, a day such as 2026-01-05, or a time ago such as 90m or 24h")
	return time.Time{}
}
