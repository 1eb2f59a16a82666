package web

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"html/template"
	"log"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	cookieName  = "roost"
	sessionLife = 30 * 24 * time.Hour
	maxSessions = 256
	// An address may fail to log in failureBurst times, and then once each failureEvery.
	failureBurst, failureEvery = 5, time.Minute
	maxFailing                 = 4096

	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

var loginPage = template.Must(template.ParseFS(page, "login.html"))

// A Guard decides who gets in.
type Guard struct {
	// Token, unless empty, or a login must come with every request.
	Token string
	// Check reports whether a password is a user's.
	Check func(name, password string) bool
	// Hosts are the names that this machine has, besides localhost and its addresses.
	Hosts []string
	Log   *log.Logger
	Now   func() time.Time

	mu       sync.Mutex // guards what follows
	sessions map[string]session
	// failing holds when each address will have paid off its failures.
	failing map[netip.Addr]time.Time
}

// A session ends when its password does.
type session struct {
	name, password string
	began          time.Time
}

type userKey struct{}

func user(r *http.Request) string {
	name, _ := r.Context().Value(userKey{}).(string)
	return name
}

func address(r *http.Request) netip.Addr {
	from, _ := netip.ParseAddrPort(r.RemoteAddr)
	return from.Addr().Unmap()
}

// caller names who made a request.
func caller(r *http.Request) string {
	if name := user(r); name != "" {
		return fmt.Sprintf("%s at %s", name, address(r))
	}
	return fmt.Sprintf("%s at %s", either(r.Header.Get("Authorization") != "", "the token's holder", "someone"), address(r))
}

// knows keeps out a page that has pointed a name of its own at this machine.
func (g *Guard) knows(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	host = strings.TrimSuffix(strings.Trim(host, "[]"), ".")
	_, err := netip.ParseAddr(host)
	return err == nil || slices.ContainsFunc(append([]string{"localhost"}, g.Hosts...), func(ours string) bool { return strings.EqualFold(ours, host) })
}

func (g *Guard) protect(private http.Handler) http.Handler {
	g.sessions, g.failing = map[string]session{}, map[netip.Addr]time.Time{}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /login", func(w http.ResponseWriter, _ *http.Request) { showLogin(w, http.StatusOK, "") })
	mux.HandleFunc("POST /login", g.login)
	mux.HandleFunc("POST /logout", g.logout)
	mux.Handle("GET /style.css", private)
	mux.Handle("GET /icon.svg", private)
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		switch name := g.loggedIn(r); {
		case name != "", g.Token == "", subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+g.Token)) == 1:
			private.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), userKey{}, name)))
		case r.URL.Path == "/":
			http.Redirect(w, r, "/login", http.StatusSeeOther)
		default:
			w.Header().Set("WWW-Authenticate", "Bearer")
			fail(w, http.StatusUnauthorized, errors.New(`log in, or send "Authorization: Bearer" and the contents of the file token in the data folder`))
		}
	})
	sameSite := http.NewCrossOriginProtection().Handler(mux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentPolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "same-origin")
		w.Header().Set("Cache-Control", "no-store")
		if !g.knows(r.Host) {
			fail(w, http.StatusMisdirectedRequest, fmt.Errorf("this machine is not known as %.80q; use its address, or add that name to hosts in roost.toml", r.Host))
			return
		}
		sameSite.ServeHTTP(w, r)
	})
}

func showLogin(w http.ResponseWriter, status int, problem string) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_ = loginPage.Execute(w, problem) // it only fails for a client that has gone
}

func (g *Guard) loggedIn(r *http.Request) string {
	cookie, err := r.Cookie(cookieName)
	if err != nil {
		return ""
	}
	g.mu.Lock()
	s, ok := g.sessions[cookie.Value]
	g.mu.Unlock()
	if !ok || g.Now().Sub(s.began) > sessionLife || !g.Check(s.name, s.password) {
		return ""
	}
	return s.name
}

// attempt charges an address for a failure, and reports whether it could pay. A login gives that back.
func (g *Guard) attempt(from netip.Addr) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	now := g.Now()
	maps.DeleteFunc(g.failing, func(_ netip.Addr, paid time.Time) bool { return !paid.After(now) })
	paid, known := g.failing[from]
	if !known {
		paid = now
	}
	if paid.Sub(now) > (failureBurst-1)*failureEvery || !known && len(g.failing) >= maxFailing {
		return false
	}
	g.failing[from] = paid.Add(failureEvery)
	return true
}

func (g *Guard) login(w http.ResponseWriter, r *http.Request) {
	const maxBytes, subnetBits = 4 << 10, 64
	r.Body = http.MaxBytesReader(w, r.Body, maxBytes)
	from := address(r)
	if subnet, err := from.Prefix(subnetBits); err == nil { // one IPv6 host has many addresses
		from = subnet.Addr()
	}
	if !g.attempt(from) {
		w.Header().Set("Retry-After", fmt.Sprint(failureEvery.Seconds()))
		showLogin(w, http.StatusTooManyRequests, "Too many tries. Wait a minute.")
		return
	}
	s := session{strings.ToLower(strings.TrimSpace(r.PostFormValue("name"))), strings.TrimSpace(r.PostFormValue("password")), g.Now()}
	if !g.Check(s.name, s.password) {
		g.Log.Printf("a login from %s failed", address(r)) // not the name, which may be a password in the wrong field
		showLogin(w, http.StatusUnauthorized, "That name and password do not go together.")
		return
	}
	g.Log.Printf("%s logged in from %s", s.name, address(r))
	id := rand.Text()
	g.mu.Lock()
	defer g.mu.Unlock()
	g.failing[from] = g.failing[from].Add(-failureEvery)
	if len(g.sessions) == maxSessions {
		delete(g.sessions, slices.MinFunc(slices.Collect(maps.Keys(g.sessions)), func(x, y string) int { return g.sessions[x].began.Compare(g.sessions[y].began) }))
	}
	g.sessions[id] = s
	http.SetCookie(w, &http.Cookie{Name: cookieName, Value: id, Path: "/", MaxAge: int(sessionLife.Seconds()), HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteLaxMode})
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

func (g *Guard) logout(w http.ResponseWriter, r *http.Request) {
	if cookie, err := r.Cookie(cookieName); err == nil {
		g.mu.Lock()
		defer g.mu.Unlock()
		delete(g.sessions, cookie.Value)
	}
	http.SetCookie(w, &http.Cookie{Name: cookieName, Path: "/", MaxAge: -1})
	http.Redirect(w, r, "/login", http.StatusSeeOther)
}
