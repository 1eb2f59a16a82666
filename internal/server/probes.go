package server

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"sync"
	"time"

	"roost/internal/common/file"
	"roost/internal/coordinator"
	"roost/internal/probe"
	"roost/mqtt"
	"roost/radio"
)

// probeSecret is the file that all probe keys come from. A site without it never opens the port.
const probeSecret = "probe-secret"

// probes is the port for roost probe, which is open only during a trial.
type probes struct {
	mu      sync.Mutex // guards what follows
	onTrial bool
	conn    *net.UDPConn
	hub     *probe.Hub
	// closed says why a trial has no port.
	closed error
}

// ProbeKey implements web.Site.
func (s *Server) ProbeKey(client radio.MAC) (probe.Key, error) {
	s.probes.mu.Lock()
	defer s.probes.mu.Unlock()
	secret, err := s.options.Dir.secret(probeSecret)
	if errors.Is(err, fs.ErrNotExist) {
		secret = rand.Text()
		err = file.Write(s.options.Dir.Path(probeSecret), []byte(secret+"\n"))
	}
	if s.probes.onTrial && s.probes.hub == nil {
		s.probes.closed = s.openProbes()
	}
	return probe.NewKey(secret, client), err
}

// Probes implements web.Site.
func (s *Server) Probes() probe.Report {
	p := &s.probes
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.hub != nil:
		return p.hub.Report()
	case p.onTrial:
		return probe.Report{Probes: []probe.Probe{}, Closed: p.closed.Error()}
	}
	return probe.Report{Probes: []probe.Probe{}, Closed: "no experiment runs"}
}

// admitProbes opens or closes the port. A trial goes on without one, since most have no probe.
func (s *Server) admitProbes(onTrial bool) {
	p := &s.probes
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case onTrial && !p.onTrial:
		p.closed = s.openProbes()
	case !onTrial && p.hub != nil:
		_ = p.conn.Close() // nothing waits to be written
		p.conn, p.hub = nil, nil
	}
	p.onTrial = onTrial
}

func (s *Server) openProbes() error {
	o := s.options
	secret, err := o.Dir.secret(probeSecret)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return errors.New("roost probe key has made no key yet")
	case err != nil:
		return err
	}
	listener, err := net.ListenPacket("udp", cmp.Or(o.Config.ProbeListen, fmt.Sprint(":", probe.DefaultPort)))
	if err != nil {
		o.Log.Printf("this experiment can have no probes: probe_listen: %v", err)
		return fmt.Errorf("probe_listen: %w", err)
	}
	conn, hub := listener.(*net.UDPConn), probe.NewHub(secret)
	s.probes.conn, s.probes.hub = conn, hub
	go func() {
		if err := probe.Serve(conn, hub); err != nil {
			o.Log.Printf("the probes' port has failed: %v", err)
		}
	}()
	return nil
}

func (p *probes) hear(e coordinator.Event) {
	if e.Kind != mqtt.KindHandover || e.FromRadio == "" || e.ToRadio == "" {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.hub != nil {
		p.hub.HandedOver(time.Now(), e.Client, e.Time)
	}
}
