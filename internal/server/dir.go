package server

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"roost/internal/common/file"
	"roost/internal/coordinator/config"
	"roost/internal/install/enroll"
	"roost/internal/plan/geodata"
	"roost/internal/plan/road"
	"roost/internal/server/hostnames"
	"roost/internal/server/pki"
	"roost/internal/server/web"
	"roost/mqtt"
)

// A Dir is a site's data folder. docs/reference/configuration.md lists its files.
type Dir string

// Path returns the path of a file in the folder. An absolute name stays as it is.
func (d Dir) Path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(string(d), name)
}

// Credentials returns the APs' credentials.
func (d Dir) Credentials() enroll.Credentials { return enroll.Credentials(d.Path("credentials")) }

func (d Dir) enrolledAPs() (names []string) {
	for name, role := range d.Credentials().All {
		if role == enroll.AP {
			names = append(names, name)
		}
	}
	return names
}

// Users returns the logins of the page.
func (d Dir) Users() enroll.Credentials { return enroll.Credentials(d.Path("users")) }

func (d Dir) names(c config.Names) *hostnames.Book {
	b := &hostnames.Book{}
	if c.Leases != "" {
		b.Leases = d.Path(c.Leases)
	}
	if c.ReverseDNS {
		b.Neighbors, b.Lookup = "/proc/net/arp", net.DefaultResolver.LookupAddr
	}
	return b
}

// Config reads roost.toml, or gives the defaults if there is none.
func (d Dir) Config() (config.Config, error) {
	c, err := config.Read(d.Path("roost.toml"))
	if errors.Is(err, fs.ErrNotExist) {
		return config.Default(), nil
	}
	return c, err
}

// RoadNetwork reads the places and the map that a config names. It is nil if there are none.
func (d Dir) RoadNetwork(ctx context.Context, c config.Stations) (n *road.Network, warnings []string, err error) {
	if c.Places == "" {
		return nil, nil, nil
	}
	if c.Map != "" {
		c.Map = d.Path(c.Map)
	}
	return geodata.Read(ctx, c.Map, d.Path(c.Places))
}

// lock keeps a second coordinator out until the file is closed.
func (d Dir) lock() (*os.File, error) {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return nil, err
	}
	f, err := os.OpenFile(d.Path("lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil { // a disk that has turned read-only can still be locked
		var unreadable error
		if f, unreadable = os.Open(d.Path("lock")); unreadable != nil {
			return nil, err
		}
	}
	file.Inherit(f.Name())
	if err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = f.Close()
		return nil, fmt.Errorf("another roost serve is using %s", d)
	}
	return f, nil
}

// scratch returns an empty folder for the broker, which keeps nothing that must last. It is in RAM
// where that can be had, so that connections wear no SD card, and a full disk keeps no AP out.
func (d Dir) scratch() string {
	path, _ := filepath.Abs(string(d))
	ram := fmt.Sprintf("/dev/shm/roost-%.8x", sha256.Sum256([]byte(path)))
	_ = os.RemoveAll(ram)
	if os.Mkdir(ram, 0o700) == nil { // never one that someone else has made
		return ram
	}
	_ = os.RemoveAll(d.Path("broker"))
	return d.Path("broker")
}

// secret reads a file that holds one password.
func (d Dir) secret(name string) (string, error) {
	const maxBytes = 4 << 10
	text, err := file.ReadText(d.Path(name), maxBytes)
	secret := strings.TrimSpace(string(text))
	if err == nil && secret == "" {
		err = fmt.Errorf("%s is empty", d.Path(name))
	}
	return secret, err
}

// token returns the API's token, and makes one in place of one that is missing or damaged.
func (d Dir) token(logger *log.Logger) (string, error) {
	token, err := d.secret("token")
	_, unreadable := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err == nil || unreadable:
		return token, err
	default:
		if err := file.SetAside(d.Path("token"), err, logger); err != nil {
			return "", err
		}
	}
	token = rand.Text()
	return token, file.Write(d.Path("token"), []byte(token+"\n"))
}

// certificates reads a PEM file, and returns its certificates in DER, one after another.
func (d Dir) certificates(name string) (der []byte, pool *x509.CertPool, err error) {
	const maxBytes = 32 << 10 // it has to fit in an AP's config
	text, err := file.ReadText(d.Path(name), maxBytes)
	if err != nil {
		return nil, nil, err
	}
	pool = x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, nil, fmt.Errorf("%s holds no certificate in PEM", d.Path(name))
	}
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "CERTIFICATE" {
			der = append(der, block.Bytes...)
		}
	}
	return der, pool, nil
}

// serving is where the coordinator last ran, flags included, for the other commands.
type serving struct {
	Version int    `json:"version"`
	Site    string `json:"site"`
	URL     string `json:"url"`
	// Broker is an outside broker's URL, and BrokerListen the embedded one's address.
	Broker       string `json:"broker,omitempty"`
	BrokerListen string `json:"broker_listen,omitempty"`
	CAFile       string `json:"ca_file,omitempty"`
}

func (d Dir) serving() (s serving, err error) {
	data, err := os.ReadFile(d.Path("serving.json"))
	if errors.Is(err, fs.ErrNotExist) {
		return s, fmt.Errorf("no coordinator has run in %s; start roost serve first, or name its folder with --dir", d)
	}
	if err == nil {
		err = json.Unmarshal(data, &s)
	}
	if s.Version > 1 {
		err = file.ErrNewer
	}
	if err != nil {
		if errors.Is(err, fs.ErrPermission) {
			err = fmt.Errorf("%w; try sudo", err)
		}
		return s, fmt.Errorf("%s: %w", d.Path("serving.json"), err)
	}
	return s, nil
}

// Client returns a client for the coordinator that runs in this folder. With a
// URL it is for that one instead, and the folder's token is not sent there.
func (d Dir) Client(url, token string) (web.Client, error) {
	c := web.Client{URL: url, Token: token, HTTP: &http.Client{Timeout: time.Minute}}
	if _, pool, err := d.certificates("ca.pem"); err == nil {
		c.HTTP.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: pool, ServerName: pki.ServerName, MinVersion: tls.VersionTLS12}}
	}
	if url != "" {
		if !strings.Contains(url, "://") {
			c.URL = "http://" + url
		}
		return c, nil
	}
	s, err := d.serving()
	c.URL = s.URL
	if err == nil && token == "" {
		c.Token, err = d.secret("token")
	}
	return c, err
}

// Enroll makes a credential, and returns the config that goes with it.
func (d Dir) Enroll(name string, role enroll.Role, host string) (c enroll.APConfig, err error) {
	c, err = d.APConfig(name, host)
	if err == nil {
		c.Password, err = d.Credentials().Issue(name, role)
	}
	return c, err
}

// APConfig returns an AP's config, but for its password. host is how APs reach
// this machine; if it is empty, one of its addresses is taken.
func (d Dir) APConfig(name, host string) (c enroll.APConfig, err error) {
	s, err := d.serving()
	if err != nil {
		return c, err
	}
	c = enroll.APConfig{Name: name, Site: s.Site, Broker: s.Broker}
	if s.Broker == "" {
		listenHost, port, _ := net.SplitHostPort(s.BrokerListen)
		if host == "" {
			host = reachable(listenHost)
		}
		c.Broker, c.ServerName, s.CAFile = "tls://"+net.JoinHostPort(host, port), pki.ServerName, "ca.pem"
	}
	c.Broker, err = mqtt.ParseBroker(c.Broker)
	if err != nil {
		return c, err
	}
	if s.CAFile != "" && strings.HasPrefix(c.Broker, "tls:") {
		c.CA, _, err = d.certificates(s.CAFile)
	}
	return c, err
}

// reachable returns a listener's host or, if it listens everywhere, this machine's first IPv4 address.
func reachable(host string) string {
	if ip := net.ParseIP(host); host != "" && (ip == nil || !ip.IsUnspecified()) {
		return host
	}
	addrs, _ := net.InterfaceAddrs()
	for _, addr := range addrs {
		if n, ok := addr.(*net.IPNet); ok && n.IP.To4() != nil && n.IP.IsGlobalUnicast() {
			return n.IP.String()
		}
	}
	return "127.0.0.1"
}

// local returns an address at which this machine reaches its own listener.
func local(host string, port int) string {
	if ip := net.ParseIP(host); host == "" || ip != nil && ip.IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, strconv.Itoa(port))
}
