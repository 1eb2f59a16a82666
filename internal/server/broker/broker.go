// Package broker is the embedded MQTT broker: a NATS server with only its MQTT listener.
package broker

import (
	"crypto/rand"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"roost/internal/install/enroll"
	"roost/mqtt"
)

// CoordinatorUser cannot be an AP's name, since those have no capitals.
const CoordinatorUser = "Coordinator"

// Options say what a broker serves.
type Options struct {
	Listen, Site string
	// Dir holds retained messages and sessions.
	Dir         string
	TLS         *tls.Config
	Credentials enroll.Credentials
	Log         *log.Logger
}

// A Broker is running.
type Broker struct {
	// Port is the one that it listens on.
	Port int
	// Password is CoordinatorUser's for this run.
	Password string

	options Options
	server  *server.Server

	mu          sync.Mutex
	connections map[string][]uint64 // by user
}

// Start returns once the broker accepts connections.
func Start(o Options) (*Broker, error) {
	host, portText, err := net.SplitHostPort(o.Listen)
	port, portErr := strconv.Atoi(portText)
	if err != nil || portErr != nil {
		return nil, fmt.Errorf("the broker's address %q must look like :8883 or 192.0.2.1:8883", o.Listen)
	}
	if port == 0 {
		port = server.RANDOM_PORT
	}
	b := &Broker{Password: rand.Text(), options: o, connections: map[string][]uint64{}}
	const slowAPSeconds, maxStoreBytes, maxConnections = 15, 64 << 20, 16384
	b.server, err = server.NewServer(&server.Options{
		ServerName: "roost", DontListen: true, NoSigs: true,
		JetStream: true, StoreDir: o.Dir, JetStreamMaxStore: maxStoreBytes, JetStreamMaxMemory: maxStoreBytes / 4,
		MaxPayload: mqtt.MaxPayloadBytes + 1024, MaxConn: maxConnections, MaxSubs: 64,
		CustomClientAuthentication: authenticator{b},
		MQTT:                       server.MQTTOpts{Host: host, Port: port, TLSConfig: o.TLS, TLSTimeout: slowAPSeconds, AuthTimeout: slowAPSeconds},
	})
	if err != nil {
		return nil, err
	}
	logs := &logger{log: o.Log}
	b.server.SetLogger(logs, false, false)
	b.server.Start()
	err = logs.failure()
	if err == nil && !b.server.ReadyForConnections(time.Minute) {
		err = errors.New("it was not ready for connections within a minute")
	}
	var state *server.Varz
	if err == nil {
		state, err = b.server.Varz(nil)
	}
	if err != nil {
		b.Close()
		return nil, fmt.Errorf("broker: %w", err)
	}
	b.Port = state.MQTT.Port
	return b, nil
}

// Close stops the broker.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// Disconnect ends a user's connections.
func (b *Broker) Disconnect(user string) error {
	found, err := b.server.Connz(&server.ConnzOptions{User: user, Username: true})
	if err != nil {
		return err
	}
	for _, c := range found.Conns {
		_ = b.server.DisconnectClientByID(c.Cid) // it may have gone meanwhile
	}
	return nil
}

type authenticator struct{ *Broker }

// Check lets a client in with the rights of its role.
func (a authenticator) Check(c server.ClientAuthentication) bool {
	name, password := c.GetOpts().Username, c.GetOpts().Password
	role, ok := a.options.Credentials.Check(name, password)
	if name == CoordinatorUser {
		role, ok = coordinator, subtle.ConstantTimeCompare([]byte(password), []byte(a.Password)) == 1
	}
	write, read := rights(a.options.Site, name, role)
	if !ok || read == nil {
		return false
	}
	if role == enroll.Observer { // the broker has no other site
		read = []string{"#"}
	}
	c.RegisterUser(&server.User{Username: name, Permissions: &server.Permissions{Publish: allow(write), Subscribe: allow(read)}})
	go a.admit(name, c.GetID()) // the server is not to be called from here
	return true
}

// admit ends a user's oldest connection if there are too many, so that one cannot take all the room.
func (b *Broker) admit(name string, id uint64) {
	const most = 8
	b.mu.Lock()
	defer b.mu.Unlock()
	ids := append(slices.DeleteFunc(b.connections[name], func(id uint64) bool { return b.server.GetClient(id) == nil }), id)
	if len(ids) > most {
		_ = b.server.DisconnectClientByID(ids[0]) // it may have gone meanwhile
		ids = ids[1:]
	}
	b.connections[name] = ids
}

// allow turns MQTT filters into a NATS permission. With none, it allows nothing.
func allow(filters []string) *server.SubjectPermission {
	var subjects []string
	for _, filter := range filters {
		subjects = append(subjects, strings.NewReplacer("/", ".", "+", "*", "#", ">").Replace(filter))
	}
	if subjects == nil {
		return &server.SubjectPermission{Deny: []string{">"}}
	}
	return &server.SubjectPermission{Allow: subjects}
}

// logger passes on NATS's errors, at a pace that a stranger cannot fill the disk with.
type logger struct {
	log *log.Logger

	mu    sync.Mutex
	last  time.Time
	fatal error
}

func (l *logger) failure() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.fatal
}

func (l *logger) Fatalf(format string, v ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.fatal = fmt.Errorf(format, v...)
}

func (l *logger) Errorf(format string, v ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.last) > 10*time.Second {
		l.last = time.Now()
		l.log.Printf("broker: %.300q", fmt.Sprintf(format, v...))
	}
}

func (*logger) Warnf(string, ...any)   {}
func (*logger) Noticef(string, ...any) {}
func (*logger) Debugf(string, ...any)  {}
func (*logger) Tracef(string, ...any)  {}
