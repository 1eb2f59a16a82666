package mqtt

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"roost/internal/common/logs"
	"roost/internal/common/queue"
)

const (
	// keepAlive makes the broker notice a dead AP within half a minute.
	keepAlive = 20 * time.Second
	timeout   = 15 * time.Second
	// maxRetry is the longest wait between two tries to connect.
	maxRetry = 20 * time.Second
)

// A Session is a Link over MQTT. It connects in the background, and again
// whenever the connection is lost. What is sent in between is dropped.
type Session struct {
	config Config
	log    *log.Logger
	inbox  *queue.Queue[Envelope]
	outbox chan Envelope
	online atomic.Bool
	// polled is set by each Receive.
	polled atomic.Bool
	stop   context.CancelFunc
	done   chan struct{}

	mu          sync.Mutex // guards what follows
	lastProblem string
	lastRefusal time.Time
	allowances  allowances
}

// Dial starts a session. It fails only for a config that can never work.
func Dial(c Config, logger *log.Logger) (*Session, error) {
	var err error
	c.Broker, err = ParseBroker(c.Broker)
	if err != nil {
		return nil, err
	}
	if err := CheckName(c.Site); err != nil {
		return nil, fmt.Errorf("site: %w", err)
	}
	backlog := 16384 // a thousand APs that all connect at once
	if c.Name != "" {
		if err := CheckName(c.Name); err != nil {
			return nil, fmt.Errorf("name: %w", err)
		}
		backlog = 256
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Session{
		config: c, log: logger, stop: stop, done: make(chan struct{}),
		inbox: queue.New[Envelope](backlog), outbox: make(chan Envelope, backlog), allowances: allowances{},
	}
	go s.run(ctx)
	return s, nil
}

// Online implements Link.
func (s *Session) Online() bool { return s.online.Load() }

// Receive implements Link.
func (s *Session) Receive() []Envelope {
	s.polled.Store(true)
	return s.inbox.Drain()
}

// Send implements Link.
func (s *Session) Send(e Envelope) {
	if s.Online() {
		select {
		case s.outbox <- e:
		default:
		}
	}
}

// Close says goodbye and disconnects. It does not wait long for a broker that hangs.
func (s *Session) Close() {
	s.stop()
	select {
	case <-s.done:
	case <-time.After(2 * time.Second): // procd kills after five
	}
}

func (s *Session) run(ctx context.Context) {
	defer close(s.done)
	for wait := time.Second; ; wait = min(2*wait, maxRetry) {
		began := time.Now()
		err := s.serve(ctx)
		if ctx.Err() != nil {
			return
		}
		s.note(fmt.Sprintf(logs.Warning+"broker %s: %v; trying again", s.config.Broker, cause(err)))
		if time.Since(began) > maxRetry {
			wait = time.Second
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait/2 + rand.N(wait/2)): // so that APs do not all return together
		}
	}
}

// cause drops the local port from a network error, so that a repeat reads the same.
func cause(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}

// serve runs one connection to its end.
func (s *Session) serve(ctx context.Context) error {
	var beats <-chan time.Time
	if s.config.Standby {
		if err := s.standBy(ctx); err != nil {
			return err
		}
		beats = time.Tick(beatEvery)
	}
	for len(s.outbox) > 0 { // it was meant for the last connection
		<-s.outbox
	}
	lost := make(chan error, 1)
	options := s.config.options("").SetConnectionLostHandler(func(_ paho.Client, err error) { lost <- err })
	if s.config.isAP() {
		topic, will, err := Encode(s.config.Site, Envelope{s.config.Name, &Status{Online: false}})
		if err != nil {
			return err
		}
		options.SetBinaryWill(topic, will, 1, true)
	}
	client := paho.NewClient(options)
	defer client.Disconnect(goodbyeMS)
	if err := s.config.connect(ctx, client, s.receive); err != nil {
		return err
	}
	s.announce(client, true)
	s.online.Store(true)
	defer s.online.Store(false)
	s.note("broker " + s.config.Broker + ": connected")
	for {
		select {
		case e := <-s.outbox:
			s.publish(client, e)
		case <-beats:
			s.beat(client)
		case err := <-lost:
			return err
		case <-ctx.Done():
			for len(s.outbox) > 0 {
				s.publish(client, <-s.outbox)
			}
			s.announce(client, false)
			return nil
		}
	}
}

func await(ctx context.Context, t paho.Token) error {
	select {
	case <-t.Done():
		return t.Error()
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(2 * timeout):
		return errors.New("no answer")
	}
}

func (s *Session) receive(_ paho.Client, m paho.Message) {
	s.mu.Lock()
	allowed := s.allowances.pay(time.Now(), m.Topic(), len(m.Payload()))
	s.mu.Unlock()
	if !allowed {
		s.refuse(fmt.Errorf("%s: its sender is over its allowance", m.Topic()))
		return
	}
	e, err := Decode(m.Topic(), m.Payload())
	if err != nil {
		s.refuse(err)
		return
	}
	// Only a status is meant to be retained. Anything else that is, is stale.
	if _, status := e.Message.(*Status); e.Message != nil && (status || !m.Retained()) {
		s.inbox.Push(e)
	}
}

func (s *Session) announce(client paho.Client, online bool) {
	if s.config.isAP() {
		s.publish(client, Envelope{s.config.Name, &Status{Online: online}})
	}
}

func (s *Session) publish(client paho.Client, e Envelope) {
	topic, payload, err := Encode(s.config.Site, e)
	if err != nil {
		s.refuse(err)
		return
	}
	_, status := e.Message.(*Status)
	token := client.Publish(topic, e.Message.route().qos, status, payload)
	if status {
		token.WaitTimeout(time.Second)
	}
}

// note logs a change in the connection.
func (s *Session) note(line string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if line != s.lastProblem {
		s.lastProblem = line
		s.log.Print(line)
	}
}

// refuse logs a bad message, but only one a minute.
func (s *Session) refuse(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.lastRefusal) > time.Minute {
		s.lastRefusal = time.Now()
		logs.Warn(s.log, "dropped a message: %.300q", err.Error())
	}
}
