package mqtt

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

// goodbyeMS is how long a disconnection may take.
const goodbyeMS = 500

// ErrDenied means that the broker refuses a user, its password or its topics.
var ErrDenied = errors.New("the broker refuses")

// Config says how to reach a site's broker.
type Config struct {
	// Broker is tls://HOST[:PORT] or, unencrypted, tcp://HOST[:PORT].
	Broker string
	Site   string
	// Name is this AP's or, with Station, this station's. It is empty for the coordinator.
	Name               string
	Station            bool
	Username, Password string
	// CA replaces the system's roots, unless it is nil.
	CA *x509.CertPool
	// ServerName, unless empty, is expected in the certificate in place of the host.
	ServerName string
	// Standby has a coordinator stay offline while another with the same user and password leads the site.
	Standby bool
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

// Try connects once, beside any session with the same config, and says what is wrong.
func Try(ctx context.Context, c Config) error {
	client := paho.NewClient(c.options("-try"))
	defer client.Disconnect(goodbyeMS)
	return c.connect(ctx, client, func(paho.Client, paho.Message) {})
}

func (c Config) options(idSuffix string) *paho.ClientOptions {
	// A broker lets a newcomer take over a session by its id. With the password
	// hashed into the id, only its owner can.
	secret := sha256.Sum256([]byte("roost client id " + c.Password))
	const headerBytes = 1024
	return paho.NewClientOptions().AddBroker(c.Broker).SetProtocolVersion(4).
		SetClientID(fmt.Sprintf("roost-%s-%s-%x%s", c.Site, c.Name, secret[:6], idSuffix)).
		SetUsername(c.Username).SetPassword(c.Password).SetTLSConfig(c.tls(time.Now)).
		SetAutoReconnect(false).SetKeepAlive(keepAlive).SetConnectTimeout(timeout).SetWriteTimeout(timeout).
		SetMaxIncomingPacketSize(MaxPayloadBytes + headerBytes)
}

// tls checks the chain and the name as usual. But an AP boots with its clock in the
// past, so under a pinned CA a certificate that is not valid yet is taken at its own start.
func (c Config) tls(now func() time.Time) *tls.Config {
	config := &tls.Config{ServerName: c.ServerName, MinVersion: tls.VersionTLS12}
	if c.CA == nil {
		return config
	}
	if u, err := url.Parse(c.Broker); err == nil && c.ServerName == "" {
		config.ServerName = u.Hostname()
	}
	name := cmp.Or(config.ServerName, "unknown.invalid") // no name would match any
	config.InsecureSkipVerify = true                     // VerifyConnection takes its place
	config.VerifyConnection = func(state tls.ConnectionState) error {
		chain := state.PeerCertificates
		o := x509.VerifyOptions{Roots: c.CA, DNSName: name, CurrentTime: now(), Intermediates: x509.NewCertPool()}
		for _, cert := range chain {
			o.Intermediates.AddCert(cert)
			if cert.NotBefore.After(o.CurrentTime) {
				o.CurrentTime = cert.NotBefore
			}
		}
		if _, err := chain[0].Verify(o); err != nil {
			return &tls.CertificateVerificationError{UnverifiedCertificates: chain, Err: err}
		}
		return nil
	}
	return config
}

// connect logs in, and subscribes to all that is sent to us.
func (c Config) connect(ctx context.Context, client paho.Client, receive paho.MessageHandler) error {
	_, filter := Filters(c.Site, c.Name)
	filters := []string{filter}
	switch {
	case c.Station:
		_, filters[0] = StationFilters(c.Site, c.Name)
	case c.Name == "":
		aps, _ := Filters(c.Site, "+")
		stations, _ := StationFilters(c.Site, "+")
		filters = []string{aps, stations}
	}
	return c.subscribe(ctx, client, filters, receive)
}

func (c Config) subscribe(ctx context.Context, client paho.Client, filters []string, receive paho.MessageHandler) error {
	err := await(ctx, client.Connect())
	if errors.Is(err, packets.ErrorRefusedNotAuthorised) || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword) {
		return fmt.Errorf("%w user %q, or its password", ErrDenied, c.Username)
	}
	if err != nil {
		return cause(err)
	}
	for _, filter := range filters {
		// With a clean session, QoS 1 would add only the broker's writes to its disk.
		token := client.Subscribe(filter, 0, receive)
		if err := await(ctx, token); err != nil {
			return err
		}
		const refused = 0x80
		if t, ok := token.(*paho.SubscribeToken); ok && t.Result()[filter] == refused {
			return fmt.Errorf("%w to let user %q read %s", ErrDenied, c.Username, filter)
		}
	}
	return nil
}

// isAP reports whether the session has a status to keep.
func (c Config) isAP() bool { return c.Name != "" && !c.Station }
