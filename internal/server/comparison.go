package server

import (
	"crypto/tls"
	"net/http"
	"time"

	"roost/internal/server/pki"
	"roost/internal/server/web"
)

// ownClient calls this server's routes, as roost experiment run would from this machine.
func (s *Server) ownClient(token string) web.Client {
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: s.ca.Pool(), ServerName: pki.ServerName, MinVersion: tls.VersionTLS12}}
	return web.Client{URL: s.URL, Token: token, HTTP: &http.Client{Transport: transport, Timeout: time.Minute}}
}
