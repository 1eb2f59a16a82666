package mqtt

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"roost/internal/queue"
)

const (
	// keepAlive makes the broker notice a dead AP within half a minute.
	keepAlive = 20 * time.Second
	timeout   = 15 * time.Second
	// maxRetry is the longest wait between two tries to connect.
	maxRetry = 20 * time.Second
)

// Config says how to reach a site's broker.
type Config struct {
	// Broker is tls://HOST[:PORT] or, unencrypted, tcp://HOST[:PORT].
	Broker string
	Site   string
	// AP is this AP's name. It is empty for the coordinator.
	AP                 string
	Username, Password string
	// CA replaces the system's roots, unless it is nil.
	CA *x509.CertPool
	// ServerName, unless empty, is expected in the certificate in place of the host.
	ServerName string
}

// ParseBroker checks a broker's URL and returns it in full, with its port.
func ParseBroker(s string) (string, error) {
	u, err := url.Parse(s)
	if err == nil && u.User != nil {
		return "", errors.New("the broker's URL must not hold a user or password")
	}
	if err != nil || u.Hostname() == "" || len(u.Path) > 1 {
		return "", errors.New("the broker's URL must look like tls://HOST:8883")
	}
	scheme, port := "tls", "8883"
	switch u.Scheme {
	case "tls", "ssl", "mqtts":
	case "tcp", "mqtt":
		scheme, port = "tcp", "1883"
	default:
		return "", fmt.Errorf("the broker's URL starts with %.20q, not with tls or tcp", u.Scheme)
	}
	if u.Port() != "" {
		port = u.Port()
	}
	return scheme + "://" + net.JoinHostPort(u.Hostname(), port), nil
}

// A Session is a Link over MQTT. It connects in the background, and again
// whenever the connection is lost. What is sent in between is dropped.
type Session struct {
	config Config
	log    *log.Logger
	inbox  *queue.Queue[Envelope]
	outbox chan Envelope
	online atomic.Bool
	stop   context.CancelFunc
	done   chan struct{}

	mu          sync.Mutex // guards what keeps the log short
	lastProblem string
	lastRefusal time.Time
}

// Dial starts a session. It fails only for a config that can never work.
func Dial(c Config, logger *log.Logger) (*Session, error) {
	var err error
	if c.Broker, err = ParseBroker(c.Broker); err != nil {
		return nil, err
	}
	if err := CheckName(c.Site); err != nil {
		return nil, fmt.Errorf("site: %w", err)
	}
	backlog := 16384 // a thousand APs that all connect at once
	if c.AP != "" {
		if err := CheckName(c.AP); err != nil {
			return nil, fmt.Errorf("AP: %w", err)
		}
		backlog = 256
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Session{
		config: c, log: logger, stop: stop, done: make(chan struct{}),
		inbox: queue.New[Envelope](backlog), outbox: make(chan Envelope, backlog),
	}
	go s.run(ctx)
	return s, nil
}

// Online implements Link.
func (s *Session) Online() bool { return s.online.Load() }

// Receive implements Link.
func (s *Session) Receive() []Envelope { return s.inbox.Drain() }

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
		s.note(fmt.Sprintf("broker %s: %v; trying again", s.config.Broker, cause(err)))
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
	lost := make(chan error, 1)
	options, err := s.options()
	if err != nil {
		return err
	}
	client := paho.NewClient(options.SetConnectionLostHandler(func(_ paho.Client, err error) { lost <- err }))
	if err := await(ctx, client.Connect()); err != nil {
		return err
	}
	const goodbyeMS = 500
	defer client.Disconnect(goodbyeMS)
	if err := s.subscribe(ctx, client); err != nil {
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

func (s *Session) options() (*paho.ClientOptions, error) {
	c := s.config
	// A broker lets a newcomer take over a session by its id. With the password
	// hashed into the id, only its owner can.
	secret := sha256.Sum256([]byte("roost client id " + c.Password))
	const headerBytes = 1024
	o := paho.NewClientOptions().AddBroker(c.Broker).SetProtocolVersion(4).
		SetClientID(fmt.Sprintf("roost-%s-%s-%x", c.Site, c.AP, secret[:6])).
		SetUsername(c.Username).SetPassword(c.Password).
		SetTLSConfig(&tls.Config{RootCAs: c.CA, ServerName: c.ServerName, MinVersion: tls.VersionTLS12}).
		SetAutoReconnect(false).SetKeepAlive(keepAlive).SetConnectTimeout(timeout).SetWriteTimeout(timeout).
		SetMaxIncomingPacketSize(MaxPayloadBytes + headerBytes)
	if c.AP == "" {
		return o, nil
	}
	topic, will, err := Encode(c.Site, Envelope{c.AP, &Status{Online: false}})
	return o.SetBinaryWill(topic, will, 1, true), err
}

func (s *Session) subscribe(ctx context.Context, client paho.Client) error {
	_, filter := Filters(s.config.Site, s.config.AP)
	if s.config.AP == "" {
		filter, _ = Filters(s.config.Site, "+")
	}
	// With a clean session, QoS 1 would add only the broker's writes to its disk.
	token := client.Subscribe(filter, 0, s.receive)
	if err := await(ctx, token); err != nil {
		return err
	}
	const refused = 0x80
	if t, ok := token.(*paho.SubscribeToken); ok && t.Result()[filter] == refused {
		return fmt.Errorf("user %q may not read %s", s.config.Username, filter)
	}
	return nil
}

func (s *Session) receive(_ paho.Client, m paho.Message) {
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
	if s.config.AP != "" {
		s.publish(client, Envelope{s.config.AP, &Status{Online: online}})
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
		s.log.Printf("dropped a message: %.300q", err.Error())
	}
}
