package broker

import (
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/url"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"roost/internal/install/enroll"
	"roost/internal/server/pki"
)

type site struct {
	*Broker
	t         *testing.T
	ca        *pki.CA
	passwords map[string]string
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func start(t *testing.T) *site {
	s := &site{t: t, ca: must(pki.Open(t.TempDir()))}
	credentials := enroll.Credentials(t.TempDir())
	s.Broker = must(Start(Options{Listen: "127.0.0.1:0", Site: "home", Dir: t.TempDir(), TLS: must(s.ca.Server()), Credentials: credentials, Log: log.New(io.Discard, "", 0)}))
	t.Cleanup(s.Close)
	s.passwords = map[string]string{CoordinatorUser: s.Password}
	for name, role := range map[string]enroll.Role{"hall": enroll.AP, "attic": enroll.AP, "watcher": enroll.Observer, "van": enroll.Station} {
		s.passwords[name] = must(credentials.Issue(name, role))
	}
	return s
}

func (s *site) as(name string) *paho.ClientOptions {
	return paho.NewClientOptions().AddBroker(fmt.Sprint("tls://127.0.0.1:", s.Port)).SetProtocolVersion(4).SetAutoReconnect(false).
		SetUsername(name).SetPassword(s.passwords[name]).SetTLSConfig(&tls.Config{RootCAs: s.ca.Pool(), ServerName: pki.ServerName})
}

func (s *site) connect(o *paho.ClientOptions) (paho.Client, error) {
	c := paho.NewClient(o)
	token := c.Connect()
	token.Wait()
	s.t.Cleanup(func() { c.Disconnect(0) })
	return c, token.Error()
}

// subscribe returns nil if the broker refuses.
func subscribe(c paho.Client, filter string) chan string {
	topics := make(chan string, 16)
	token := c.Subscribe(filter, 0, func(_ paho.Client, m paho.Message) { topics <- m.Topic() })
	if token.Wait(); token.Error() != nil || token.(*paho.SubscribeToken).Result()[filter] != 0 {
		return nil
	}
	return topics
}

func (s *site) expect(topics chan string, want string) {
	s.t.Helper()
	select {
	case got := <-topics:
		if got != want {
			s.t.Errorf("got a message on %s, want %s", got, want)
		}
	case <-time.After(time.Minute):
		s.t.Errorf("nothing came on %s", want)
	}
}

func TestOnlyACredentialGetsIn(t *testing.T) {
	s := start(t)
	old := s.as("attic")
	s.passwords["attic"] = must(s.options.Credentials.Issue("attic", enroll.AP))
	for name, o := range map[string]*paho.ClientOptions{
		"no credential":        s.as(""),
		"another's password":   s.as("hall").SetPassword(s.passwords["attic"]),
		"a replaced password":  old,
		"an AP as coordinator": s.as(CoordinatorUser).SetPassword(s.passwords["hall"]),
		"another site's CA":    s.as("hall").SetTLSConfig(&tls.Config{RootCAs: must(pki.Open(t.TempDir())).Pool(), ServerName: pki.ServerName}),
	} {
		if _, err := s.connect(o); err == nil {
			t.Errorf("connected with %s", name)
		}
	}
	in1971 := &tls.Config{RootCAs: s.ca.Pool(), ServerName: pki.ServerName, Time: func() time.Time { return time.Unix(4e7, 0) }}
	if _, err := s.connect(s.as("attic").SetTLSConfig(in1971)); err != nil {
		t.Errorf("an AP with a wrong clock: %v", err)
	}
}

func TestOneUserCannotTakeAllTheConnections(t *testing.T) {
	s := start(t)
	const tries, most = 12, 8
	lost := make(chan string, tries)
	for range tries {
		must(s.connect(s.as("hall").SetConnectionLostHandler(func(paho.Client, error) { lost <- "hall" })))
	}
	for range tries - most {
		s.expect(lost, "hall")
	}
}

func TestAnAPKeepsToItsOwnTopics(t *testing.T) {
	s := start(t)
	all := subscribe(must(s.connect(s.as("watcher"))), "#")
	hall := must(s.connect(s.as("hall")))
	for _, filter := range []string{"roost/home/to/attic/+", "roost/home/to/+/desired", "roost/home/ap/attic/report", "#"} {
		if subscribe(hall, filter) != nil {
			t.Errorf("hall may read %s", filter)
		}
	}
	// A client's messages arrive in order, so the last shows that the others never will.
	for _, topic := range []string{"roost/home/ap/attic/status", "roost/home/to/hall/desired", "roost/other/ap/hall/report", "roost/home/ap/hall/report"} {
		hall.Publish(topic, 0, true, "x").Wait()
	}
	s.expect(all, "roost/home/ap/hall/report")

	// Nor was any of them retained.
	coordinator := must(s.connect(s.as(CoordinatorUser)))
	statuses := subscribe(coordinator, "roost/home/ap/+/status")
	hall.Publish("roost/home/ap/hall/status", 0, false, "x")
	s.expect(statuses, "roost/home/ap/hall/status")
}

func TestAStationHasAStationsRightsOnly(t *testing.T) {
	s := start(t)
	all, van := subscribe(must(s.connect(s.as("watcher"))), "#"), must(s.connect(s.as("van")))
	for filter, may := range map[string]bool{"roost/home/to-station/van/+": true, "roost/home/to/van/+": false, "roost/home/to-station/+/+": false, "roost/home/station/+/+": false} {
		if (subscribe(van, filter) != nil) != may {
			t.Errorf("reading %s should be %t", filter, may)
		}
	}
	for _, topic := range []string{"roost/home/ap/van/report", "roost/home/station/bus/report", "roost/home/to-station/van/schedules", "roost/home/station/van/report"} {
		van.Publish(topic, 0, false, "x").Wait()
	}
	s.expect(all, "roost/home/station/van/report")
}

func TestALastWillHasItsOwnersRights(t *testing.T) {
	s := start(t)
	all := subscribe(must(s.connect(s.as("watcher"))), "#")
	for _, topic := range []string{"roost/home/ap/attic/status", "roost/home/ap/hall/status"} {
		var conn net.Conn
		lost := make(chan struct{})
		must(s.connect(s.as("hall").SetWill(topic, "x", 1, true).SetConnectionLostHandler(func(paho.Client, error) { close(lost) }).
			SetCustomOpenConnectionFn(func(u *url.URL, o paho.ClientOptions) (_ net.Conn, err error) {
				conn, err = tls.Dial("tcp", u.Host, o.TLSConfig)
				return conn, err
			})))
		_ = conn.(*tls.Conn).CloseWrite()
		<-lost
	}
	s.expect(all, "roost/home/ap/hall/status")
}
