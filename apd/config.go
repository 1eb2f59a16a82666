package apd

import (
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"roost/internal/common/file"
	"roost/mqtt"
	"roost/openwrt"
	"roost/radio"
)

// Config is one AP's settings. Where they differ from the site's policy, the more careful wins.
type Config struct {
	// Version is the program's, for the coordinator to show. No option sets it.
	Version string
	// MQTT has no Broker for an AP that stands alone.
	MQTT mqtt.Config
	// Steering is the most that this AP allows. Empty sets no limit.
	Steering      mqtt.Mode
	ExemptSSIDs   []radio.SSID
	ExemptClients []radio.MAC
	NoScan        bool
	// NoPower keeps every radio at its full power.
	NoPower bool

	// ControlDir holds hostapd's sockets. StateDir is in flash and RunDir in RAM.
	ControlDir, StateDir, RunDir string
}

// ReadConfig reads a UCI file such as /etc/config/apd. Its errors name the line and option.
func ReadConfig(path string) (Config, error) {
	const maxBytes = 64 << 10
	text, err := file.ReadText(path, maxBytes)
	if err != nil {
		return Config{}, err
	}
	c, err := parseConfig(string(text))
	if err != nil {
		return Config{}, fmt.Errorf("%s:%w", path, err)
	}
	return c, nil
}

func parseConfig(text string) (Config, error) {
	sections, err := openwrt.ParseUCI(text)
	if err != nil {
		return Config{}, err
	}
	if len(sections) == 0 {
		return Config{}, errors.New(`1: there is no "config apd" section`)
	}
	s := sections[len(sections)-1]
	if len(sections) > 1 || !strings.EqualFold(s.Type, "apd") {
		return Config{}, fmt.Errorf(`%d: the file must have one section, "config apd"`, s.Line)
	}
	c := Config{ControlDir: "/var/run/hostapd", StateDir: "/etc/apd", RunDir: "/var/run/apd"}
	seen := map[string]int{}
	for _, o := range s.Options {
		name := strings.ToLower(o.Name)
		if line := seen[name]; line != 0 && !strings.HasPrefix(name, "exempt_") {
			return Config{}, fmt.Errorf("%d: %s is already set on line %d", o.Line, name, line)
		}
		seen[name] = o.Line
		if err := c.set(name, o.Value); err != nil {
			return Config{}, fmt.Errorf("%d: option %.40q: %w", o.Line, o.Name, err)
		}
	}
	if c.MQTT.Broker != "" && (c.MQTT.Name == "" || c.MQTT.Site == "") {
		return Config{}, fmt.Errorf("%d: a broker needs the options name and site; roost enroll prints them", seen["broker"])
	}
	if c.MQTT.CA != nil && strings.HasPrefix(c.MQTT.Broker, "tcp:") {
		return Config{}, fmt.Errorf("%d: option ca is set, but a tcp:// broker is not encrypted; use tls://", seen["broker"])
	}
	return c, nil
}

func (c *Config) set(name, value string) (err error) {
	switch name {
	case "version":
		if value != "1" {
			return fmt.Errorf("this apd reads version 1, not %.20q", value)
		}
	case "name":
		c.MQTT.Name, err = value, mqtt.CheckName(value)
	case "site":
		c.MQTT.Site, err = value, mqtt.CheckName(value)
	case "broker":
		c.MQTT.Broker, err = mqtt.ParseBroker(value)
	case "username":
		c.MQTT.Username = value
	case "password":
		c.MQTT.Password = value
	case "server_name":
		c.MQTT.ServerName = value
	case "ca":
		c.MQTT.CA, err = parseCA(value)
	case "steering":
		err = c.Steering.UnmarshalText([]byte(value))
	case "exempt_ssid":
		var ssid radio.SSID
		err = ssid.UnmarshalText([]byte(value))
		c.ExemptSSIDs = append(c.ExemptSSIDs, ssid)
	case "exempt_client":
		var mac radio.MAC
		mac, err = radio.ParseMAC(value)
		c.ExemptClients = append(c.ExemptClients, mac)
	case "scan":
		var scan bool
		scan, err = openwrt.ParseBool(value)
		c.NoScan = !scan
	case "power":
		var power bool
		power, err = openwrt.ParseBool(value)
		c.NoPower = !power
	case "control_dir":
		c.ControlDir = value
	case "state_dir":
		c.StateDir = value
	case "run_dir":
		c.RunDir = value
	default:
		return errors.New("no such option; docs/reference/configuration.md lists them")
	}
	return err
}

// parseCA reads certificates in DER, one after another, as base64.
func parseCA(value string) (*x509.CertPool, error) {
	der, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(value), ""))
	if err != nil {
		return nil, fmt.Errorf("not base64; copy the whole line from roost enroll: %w", err)
	}
	certs, err := x509.ParseCertificates(der)
	if err != nil || len(certs) == 0 {
		return nil, errors.New("not a certificate; copy the whole line from roost enroll")
	}
	pool := x509.NewCertPool()
	for _, cert := range certs {
		pool.AddCert(cert)
	}
	return pool, nil
}
