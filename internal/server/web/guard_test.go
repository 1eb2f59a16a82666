package web

import (
	"bytes"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

type door struct {
	http.Handler
	now      time.Time
	password string
	log      bytes.Buffer
}

func newDoor() *door {
	d := &door{now: time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC), password: "SECRET"}
	g := &Guard{
		Token: "TOKEN", Hosts: []string{"pi.lan"}, Log: log.New(&d.log, "", 0), Now: func() time.Time { return d.now },
		Check: func(name, password string) bool { return name == "alice" && password == d.password },
	}
	d.Handler = g.protect(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write([]byte(caller(r))) }))
	return d
}

func (d *door) ask(method, url, body string, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(method, url, strings.NewReader(body)), httptest.NewRecorder()
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	if from := r.Header.Get("From"); from != "" {
		r.RemoteAddr = from
	}
	d.ServeHTTP(w, r)
	return w
}

func (d *door) logIn(password string, headers ...string) (status int, cookie string) {
	w := d.ask("POST", "http://pi.lan/login", "name=Alice&password="+password, headers...)
	cookie, _, _ = strings.Cut(w.Header().Get("Set-Cookie"), ";")
	return w.Code, cookie
}

func TestEveryRouteNeedsALoginOrTheToken(t *testing.T) {
	d := newDoor()
	_, cookie := d.logIn("SECRET")
	routes := []string{"GET /metrics", "GET /app.js", "GET /experiments/a/report.html", "GET /index.html"}
	for route := range (&API{}).routes() {
		routes = append(routes, route)
	}
	for _, route := range routes {
		method, path, _ := strings.Cut(route, " ")
		for _, c := range []struct {
			want    int
			host    string
			headers []string
		}{
			{401, "pi.lan", nil}, {401, "pi.lan", []string{"Authorization", "Bearer "}}, {401, "pi.lan", []string{"Cookie", "roost="}},
			{200, "PI.lan.:8080", []string{"Authorization", "Bearer TOKEN"}}, {200, "[::1]:8080", []string{"Cookie", cookie}},
			{421, "rebound.example", []string{"Cookie", cookie}}, {421, "127.0.0.1.example", []string{"Cookie", cookie}},
		} {
			if w := d.ask(method, "http://"+c.host+path, "", c.headers...); w.Code != c.want {
				t.Errorf("%s with %+v gave %d", route, c, w.Code)
			}
		}
		for _, from := range [][]string{{"Sec-Fetch-Site", "same-site"}, {"Origin", "http://other.example"}} {
			if w := d.ask(method, "http://pi.lan"+path, "", append(from, "Cookie", cookie)...); method != "GET" && w.Code != http.StatusForbidden {
				t.Errorf("%s from another site gave %d", route, w.Code)
			}
		}
	}
}

func TestALoginEnds(t *testing.T) {
	for how, end := range map[string]func(*door, string){
		"with its password": func(d *door, _ string) { d.password = "NEW" },
		"in a month":        func(d *door, _ string) { d.now = d.now.Add(sessionLife + time.Second) },
		"on logging out":    func(d *door, cookie string) { d.ask("POST", "http://pi.lan/logout", "", "Cookie", cookie) },
	} {
		d := newDoor()
		_, cookie := d.logIn("SECRET")
		before := d.ask("GET", "http://pi.lan/", "", "Cookie", cookie).Body.String()
		if end(d, cookie); before != "alice at 192.0.2.1" || d.ask("GET", "http://pi.lan/", "", "Cookie", cookie).Header().Get("Location") != "/login" {
			t.Errorf("it does not end %s; it was %q", how, before)
		}
	}
}

func TestGuessesAreLimitedForEachAddress(t *testing.T) {
	d := newDoor()
	expect := func(want int, password, from string) {
		t.Helper()
		if got, _ := d.logIn(password, "From", from); got != want {
			t.Errorf("%s from %s gave %d, want %d", password, from, got, want)
		}
	}
	for range 2 * failureBurst {
		expect(303, "SECRET", "[2001:db8::1]:1")
	}
	for range failureBurst {
		expect(401, "GUESS", "[2001:db8::1]:1")
	}
	expect(429, "SECRET", "[2001:db8::2]:1")
	expect(303, "SECRET", "192.0.2.7:1")
	d.now = d.now.Add(failureEvery)
	expect(303, "SECRET", "[2001:db8::1]:1")
	if text := d.log.String(); strings.Contains(text, "SECRET") || strings.Contains(text, "GUESS") || !strings.Contains(text, "failed") {
		t.Error(text)
	}
}
