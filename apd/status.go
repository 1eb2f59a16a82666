package apd

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"roost/apd/internal/check"
	"roost/mqtt"
	"roost/radio"
)

const statusTimeout = 10 * time.Second

// Status is a running apd's own view.
type Status struct {
	Version int `json:"version"`
	// Connected is true while it has a broker.
	Connected bool         `json:"connected"`
	Policy    mqtt.Policy  `json:"policy"`
	Report    *mqtt.Report `json:"report"`
	Survey    *mqtt.Survey `json:"survey"`
	// Doubts are what it has had to distrust of its drivers, and the radios that have vanished since it acted on them.
	Doubts []mqtt.Check `json:"doubts,omitempty"`
}

func (a *Agent) status() Status {
	vanished := slices.DeleteFunc(a.radioFacts(), func(r radio.Radio) bool { return len(r.BSSes) > 0 })
	doubts := check.Report(append(check.States(vanished), a.findings()...))
	return Status{Version: 1, Connected: a.online, Policy: a.ap.Policy, Report: a.report(), Survey: a.survey(), Doubts: doubts}
}

func statusPath(c Config) string { return filepath.Join(c.RunDir, "apd.sock") }

// ReadStatus asks the apd that runs with this config.
func ReadStatus(config Config) (Status, error) {
	conn, err := net.Dial("unix", statusPath(config))
	if err != nil {
		return Status{}, fmt.Errorf("apd is not running: %w", err)
	}
	defer func() { _ = conn.Close() }()
	_ = conn.SetDeadline(time.Now().Add(statusTimeout))
	var s Status
	if err := json.NewDecoder(conn).Decode(&s); err != nil {
		return Status{}, fmt.Errorf("apd did not answer: %w", err)
	}
	return s, nil
}

// A statusServer answers each connection with a Status from the main loop.
type statusServer struct {
	listener  net.Listener
	questions chan chan Status
	closed    chan struct{}
}

func listenStatus(config Config) (*statusServer, error) {
	path := statusPath(config)
	if conn, err := net.Dial("unix", path); err == nil {
		_ = conn.Close()
		return nil, fmt.Errorf("another apd is running: it answers on %s", path)
	}
	if err := os.MkdirAll(config.RunDir, 0o700); err != nil {
		return nil, err
	}
	_ = os.Remove(path) // left by a crash
	listener, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	s := &statusServer{listener, make(chan chan Status), make(chan struct{})}
	go s.serve()
	return s, nil
}

func (s *statusServer) serve() {
	for {
		conn, err := s.listener.Accept()
		if err != nil {
			return
		}
		answer := make(chan Status, 1)
		select {
		case s.questions <- answer:
			_ = conn.SetDeadline(time.Now().Add(statusTimeout))
			_ = json.NewEncoder(conn).Encode(<-answer) // the asker sees a failure itself
		case <-s.closed:
		}
		_ = conn.Close()
	}
}

func (s *statusServer) close() {
	close(s.closed)
	_ = s.listener.Close()
}
