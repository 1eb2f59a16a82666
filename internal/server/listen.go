package server

import (
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"roost/internal/server/pki"
	"roost/internal/server/web"
)

// listen serves the routes: in the clear on loopback, and with TLS elsewhere.
func (s *Server) listen() error {
	o := s.options
	listener, err := net.Listen("tcp", o.Config.Listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	s.onClose(func() error { _ = listener.Close(); return nil })
	const atOnce = 512
	listener = netutil.LimitListener(listener, atOnce)
	addr := listener.Addr().(*net.TCPAddr)
	s.URL = "http://" + local(addr.IP.String(), addr.Port)
	if !addr.IP.IsLoopback() {
		if o.NoLogin {
			return fmt.Errorf("%s is not a loopback address, and there is no login; listen on 127.0.0.1 instead", o.Config.Listen)
		}
		certificate, err := s.ca.Server()
		if err != nil {
			return err
		}
		listener, s.URL = tls.NewListener(listener, certificate), "https://"+local(addr.IP.String(), addr.Port)
	}
	guard := &web.Guard{Hosts: hosts(o.Config.Hosts), Log: o.Log, Now: time.Now, Check: func(name, password string) bool {
		_, ok := o.Dir.Users().Check(name, password)
		return ok
	}}
	if !o.NoLogin {
		guard.Token, err = o.Dir.token(o.Log)
		if err != nil {
			return err
		}
	}
	api := &web.API{Site: s, Coordinator: s.Coordinator, Store: s.store, Trends: s.Trends, Metrics: s.metrics, Names: s.names, Guard: guard, File: o.Config, Dir: string(o.Dir), Release: o.Version}
	server := newHTTPServer(s.doubting(api.Handler()))
	go func() { _ = server.Serve(listener) }() // it ends with Close
	s.onClose(server.Close)
	s.endComparisons = api.AllowComparisons(o.Comparer, s.ownClient(guard.Token))
	s.onClose(s.endComparisons)
	return nil
}

// doubting has the history checked after a route that reads it has failed.
func (s *Server) doubting(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/api/v1/events") || strings.HasPrefix(r.URL.Path, "/api/v1/clients/") {
			w = failureWatch{w, s.store.Doubt}
		}
		next.ServeHTTP(w, r)
	})
}

type failureWatch struct {
	http.ResponseWriter
	failed func()
}

func (w failureWatch) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w failureWatch) WriteHeader(status int) {
	if status == http.StatusInternalServerError {
		w.failed()
	}
	w.ResponseWriter.WriteHeader(status)
}

func newHTTPServer(h http.Handler) *http.Server {
	return &http.Server{Handler: h, ReadTimeout: 30 * time.Second, WriteTimeout: time.Minute, MaxHeaderBytes: 16 << 10, ErrorLog: log.New(io.Discard, "", 0)}
}

// hosts adds the names that this machine is likely to have on its own network.
func hosts(named []string) []string {
	own, _ := os.Hostname() // without one, its addresses still do
	return append([]string{pki.ServerName, own, own + ".local", own + ".lan", own + ".home.arpa"}, named...)
}
