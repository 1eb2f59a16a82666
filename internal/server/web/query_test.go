package web

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator"
	"roost/internal/server/history"
	"roost/mqtt"
)

var noon = time.Date(2026, 1, 5, 12, 0, 0, 0, time.UTC)

func readEventQuery(raw string) (history.Query, error) {
	if err := checkQuery(raw, eventParameters); err != nil {
		return history.Query{}, err
	}
	values, _ := url.ParseQuery(raw)
	q := query{values: values}
	selected := q.events(noon, defaultEvents)
	return selected, q.err
}

func TestEveryRouteNamesAParameterThatItDoesNotKnow(t *testing.T) {
	a := &API{Guard: &Guard{}, Metrics: NewMetrics()}
	handler := a.Handler()
	for route := range a.routes() {
		method, path, _ := strings.Cut(route, " ")
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(method, "http://localhost"+path+"?sinse=1h", nil))
		if w.Code != http.StatusBadRequest || !strings.Contains(w.Body.String(), "sinse") {
			t.Errorf("%s: %d %s", route, w.Code, w.Body)
		}
	}
}

func TestAMalformedParameterIsNamed(t *testing.T) {
	for _, raw := range []string{
		"since=yesterday", "since=-1h", "since=17", "until=0001-01-01", "until=1h&since=1m", "limit=0", "limit=1e3", "limit=1&limit=2",
		"kind=stear", "kind=%zz", "kind=steer;limit=1", "outcome=ok", "client=phone", "client=00:00:00:00:00:00", "ap=hall/phy0", "%zz=1", "Since=1h",
	} {
		name, _, _ := strings.Cut(raw, "=")
		if _, err := readEventQuery(raw); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: %v", raw, err)
		}
	}
}

func TestParametersAsPeopleTypeThem(t *testing.T) {
	for _, since := range []string{"12h", "2026-01-05", "2026-01-05T00:00:00.000Z", "2026-01-05T02:00:00+02:00", "2026-01-05T02:00:00%2B02:00"} {
		q, err := readEventQuery("kind=Steer,+stay&&client=&since=" + since)
		if err != nil || !q.Since.Equal(noon.Add(-12*time.Hour)) || q.Kinds != "steer,stay" || q.Limit != defaultEvents {
			t.Errorf("%s: %+v, %v", since, q, err)
		}
	}
}

func TestNoTextInTheCSVIsAFormula(t *testing.T) {
	e := coordinator.Event{Time: noon, AP: "-a", FromRadio: "+b", Event: mqtt.Event{Kind: "@c", Reason: "=1+1", Unit: "dBm", Value: -72.5}}
	row := eventRow(e, "=A1")
	if got, want := fmt.Sprint(row), "[2026-01-05T12:00:00Z '@c  '-a   '=A1   '+b   '=1+1 dBm -72.5 0]"; got != want || len(row) != len(eventColumns) {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func FuzzEventQuery(f *testing.F) {
	f.Add("kind=steer&outcome=done&ap=hall&client=02:00:00:00:00:01&since=2026-01-05&until=1h&limit=5")
	f.Fuzz(func(t *testing.T, raw string) {
		if q, err := readEventQuery(raw); err == nil && (q.Limit < 1 || q.Limit > maxEvents || q.Until.UTC().Year() > 9999) {
			t.Errorf("%q gives %+v", raw, q)
		}
	})
}
