// Package server wires a coordinator to its broker, its history and its routes.
package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"slices"
	"strconv"
	"sync"
	"time"

	"roost/internal/common/file"
	"roost/internal/common/logs"
	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/internal/plan/road"
	"roost/internal/server/broker"
	"roost/internal/server/history"
	"roost/internal/server/hostnames"
	"roost/internal/server/pki"
	"roost/internal/server/recording"
	"roost/internal/server/trends"
	"roost/internal/server/web"
	"roost/mqtt"
)

// Options say what to serve.
type Options struct {
	Dir    Dir
	Config config.Config
	Log    *log.Logger
	// RoadNetwork is what Dir.RoadNetwork gives.
	RoadNetwork *road.Network
	// NoLogin serves the routes with no token. It is for loopback only.
	NoLogin bool
	// Record, unless empty, names a new file that gets a recording. Version is this program's.
	Record, Version string
	// OnEvent, unless nil, sees each event. It must not block.
	OnEvent func(coordinator.Event)
	// Comparer is what the page's comparison runs. Without one, it is refused.
	Comparer web.Comparer
}

// A Server is a running site. Its owner calls Run, or Step.
type Server struct {
	Coordinator *coordinator.Coordinator
	Trends      *trends.Store
	// URL is where the routes are, and Broker where the broker is, from this machine.
	URL, Broker string

	options Options
	ca      *pki.CA
	store   *history.Store
	broker  *broker.Broker // nil with an outside one
	closers []func() error
	// endComparisons stops the page's comparison, and allows no other.
	endComparisons func() error
	// recorder is nil unless there is a recording, which began at began.
	recorder  *recording.Recorder
	began     time.Time
	settings  settings
	probes    probes
	faults    faults
	inventory inventory
	floorPlan web.PlanCheck
	where     []byte // serving.json
	metrics   *web.Metrics
	sampler   *trends.Recorder
	names     *hostnames.Book

	mu         sync.Mutex // guards the loaders' server
	loaders    *http.Server
	loaderPort int
}

// Start opens the folder and starts to listen.
func Start(o Options) (*Server, error) {
	logs.Keep(o.Log) // so that roost report has the lines of the start too
	s := &Server{options: o, faults: faults{of: map[chore]error{}}}
	if err := s.start(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Server) start() error {
	o := s.options
	lock, err := o.Dir.lock()
	if err != nil {
		return err
	}
	s.onClose(lock.Close)
	o.Dir.clearFolders(o.Log)
	if err := s.inventory.open(o.Dir, o.Log); err != nil {
		return err
	}
	s.takeInventory(o.Dir.enrolledAPs())
	s.ca, err = pki.Open(string(o.Dir))
	if err != nil {
		return err
	}
	s.store, err = history.Open(o.Dir.Path("history.db"), o.Log)
	if err != nil {
		return err
	}
	s.onClose(s.store.Close)
	s.attempt(openHistory, s.store.Problem)
	s.Trends = trends.Open(o.Dir.Path("trends.db"), o.Log)
	s.sampler = trends.NewRecorder(s.Trends)
	s.onClose(s.Trends.Close)
	settings, err := s.loadChoices()
	if err != nil {
		return err
	}
	where := serving{Version: 1, Site: o.Config.Site}
	session, err := s.connect(&where)
	if err != nil {
		return err
	}
	s.metrics, s.names = web.NewMetrics(), o.Dir.names(o.Config.Names)
	s.metrics.Health = s.Health
	err = s.newCoordinator(coordinator.Options{
		Config: settings, RoadNetwork: o.RoadNetwork, Link: session, Revoked: o.Dir.Credentials().Revoked, Go: func(work func() func()) { go func() { work()() }() },
		Record: s.record,
	})
	if err != nil {
		return err
	}
	s.onClose(func() error { s.admitProbes(false); return nil })
	if err := s.resumeOffer(); err != nil {
		return err
	}
	if err := s.listen(); err != nil {
		return err
	}
	where.URL = s.URL
	s.where, err = json.Marshal(where)
	if err != nil {
		return err
	}
	s.attempt(saveAddress, s.announce)
	s.takeInventory(nil)
	s.startMaintenance()
	return nil
}

// announce tells the other commands where the coordinator is, also on a full disk.
func (s *Server) announce() error {
	path := s.options.Dir.Path("serving.json")
	err := file.Update(path, s.where)
	if err != nil && file.Overwrite(path, s.where) == nil {
		return nil
	}
	return err
}

func (s *Server) newCoordinator(c coordinator.Options) error {
	o := s.options
	load := func(c *coordinator.Coordinator) error {
		return file.Load(o.Dir.Path("memory.json"), maxMemoryBytes, o.Log, c.Load)
	}
	if o.Record == "" {
		s.Coordinator = coordinator.New(c)
		return load(s.Coordinator)
	}
	f, err := os.OpenFile(o.Record, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600) // never over an earlier one
	if err != nil {
		return fmt.Errorf("the recording: %w", err)
	}
	s.onClose(f.Close)
	s.began = time.Now()
	s.recorder, err = recording.Record(f, c, load, s.began, o.Version, o.Log)
	if err == nil {
		s.Coordinator = s.recorder.Coordinator
		s.onClose(s.recorder.Close)
	}
	return err
}

func (s *Server) record(e coordinator.Event) {
	s.store.Add(e)
	s.metrics.Count(e)
	s.sampler.Hear(e)
	s.probes.hear(e)
	if s.options.OnEvent != nil {
		s.options.OnEvent(e)
	}
}

func (s *Server) note(who, what string) {
	s.record(coordinator.Event{Time: s.Coordinator.Now(), Event: mqtt.Event{Kind: web.KindChange, Reason: who + " " + what}})
}

// Audit implements web.Site.
func (s *Server) Audit(who, what string) {
	s.note(who, what)
	s.attempt(writeHistory, s.store.Flush)
	s.attempt(saveChoices, s.keepChoices)
}

func (s *Server) onClose(f func() error) { s.closers = append(s.closers, f) }

// Close stops everything, and writes what is left.
func (s *Server) Close() error {
	var errs []error
	for _, f := range slices.Backward(s.closers) {
		errs = append(errs, f())
	}
	s.closers = nil
	return errors.Join(errs...)
}

// connect starts the embedded broker, unless there is an outside one, and dials it.
func (s *Server) connect(where *serving) (*mqtt.Session, error) {
	o := s.options
	b := o.Config.Broker
	c := mqtt.Config{Broker: b.URL, Site: o.Config.Site, Username: b.Username, Standby: b.Standby}
	var err error
	if b.URL == "" && b.Standby {
		return nil, errors.New("broker.standby needs broker.url, an external broker that the coordinators share")
	}
	if b.URL == "" {
		c, err = s.startBroker(where)
	} else {
		where.Broker, where.CAFile = b.URL, b.CAFile
		if b.PasswordFile != "" {
			c.Password, err = o.Dir.secret(b.PasswordFile)
		}
		if b.CAFile != "" && err == nil {
			_, c.CA, err = o.Dir.certificates(b.CAFile)
		}
	}
	if err != nil {
		return nil, err
	}
	session, err := mqtt.Dial(c, o.Log)
	if err != nil {
		return nil, err
	}
	s.Broker = c.Broker
	s.onClose(func() error { session.Close(); return nil })
	return session, nil
}

func (s *Server) startBroker(where *serving) (mqtt.Config, error) {
	o := s.options
	certificate, err := s.ca.Server()
	if err != nil {
		return mqtt.Config{}, err
	}
	scratch := o.Dir.scratch()
	s.onClose(func() error { return os.RemoveAll(scratch) })
	b, err := broker.Start(broker.Options{
		Listen: o.Config.Broker.Listen, Site: o.Config.Site, Dir: scratch,
		TLS: certificate, Credentials: o.Dir.Credentials(), Log: o.Log,
	})
	if err != nil {
		return mqtt.Config{}, err
	}
	s.broker = b
	s.onClose(func() error { b.Close(); return nil })
	host, _, _ := net.SplitHostPort(o.Config.Broker.Listen)
	where.BrokerListen = net.JoinHostPort(host, strconv.Itoa(b.Port))
	return mqtt.Config{
		Broker: "tls://" + local(host, b.Port), Site: o.Config.Site,
		Username: broker.CoordinatorUser, Password: b.Password, CA: s.ca.Pool(), ServerName: pki.ServerName,
	}, nil
}

// Run steps the coordinator in real time until ctx ends.
func (s *Server) Run(ctx context.Context) {
	ticker := time.NewTicker(coordinator.StepEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			s.giveSiteBack(ticker.C)
			return
		case <-ticker.C:
			s.Step(time.Now())
		}
	}
}

// Step steps it once.
func (s *Server) Step(now time.Time) {
	s.endTrial()
	if s.recorder != nil {
		s.recorder.Step(now.Sub(s.began))
	} else {
		s.Coordinator.Step(now)
	}
	s.sampler.Step(now, s.Coordinator)
}
