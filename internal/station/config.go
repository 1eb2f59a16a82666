package station

import (
	"cmp"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"roost/hcs"
	"roost/internal/common/file"
	"roost/internal/coordinator/config"
	"roost/internal/station/discovery"
	"roost/mqtt"
)

// Config is station.toml. docs/guides/station.md explains each key.
type Config struct {
	Version int `toml:"version"`
	Credential

	Interface     string `toml:"interface"`
	ControlDir    string `toml:"control_dir"`
	WideInterface string `toml:"wide_interface"`
	GPSD          string `toml:"gpsd"`
	Cache         string `toml:"cache"`

	Scheme        discovery.Scheme `toml:"scheme"`
	ScanIntervalS int              `toml:"scan_interval_s"`
	Phi0DB        float64          `toml:"phi0_db"`
	Sigma0DB      float64          `toml:"sigma0_db"`

	WeakDBm  int `toml:"weak_dbm"`
	EdgeDBm  int `toml:"edge_dbm"`
	MarginDB int `toml:"margin_db"`
	// Wi-Fi is taken from EnterDBm on, and given up under LeaveDBm.
	EnterDBm int `toml:"enter_dbm"`
	LeaveDBm int `toml:"leave_dbm"`
	// HoldDB lowers both on a road schedule, where the station knows which AP comes next.
	HoldDB int `toml:"hold_db"`
}

// A Credential lets a station reach its coordinator. Without a broker it has none.
type Credential struct {
	Name       string `toml:"name"`
	Site       string `toml:"site"`
	Broker     string `toml:"broker"`
	Password   string `toml:"password"`
	ServerName string `toml:"server_name,omitempty"`
	// CA holds certificates in DER, in base64.
	CA string `toml:"ca,omitempty"`
}

// Default returns the settings of a station with no file.
func Default() Config {
	p := mqtt.DefaultPolicy()
	// With holdDB, a vehicle enters Wi-Fi at about an AP's radius, and leaves it before the lowest rate fails.
	const thesisDBm, holdDB = -80, 6
	return Config{
		Version: 1, ControlDir: "/run/wpa_supplicant", GPSD: "127.0.0.1:2947", Cache: "/var/cache/roost/station.json",
		Scheme: discovery.Aware, ScanIntervalS: int(discovery.Interval.Seconds()),
		Phi0DB: discovery.DefaultCalibration.ShiftDB, Sigma0DB: discovery.DefaultCalibration.SpreadDB,
		WeakDBm: p.WeakDBm, EdgeDBm: p.EdgeDBm, MarginDB: p.MarginDB, EnterDBm: discovery.EnterDBm, LeaveDBm: thesisDBm, HoldDB: holdDB,
	}
}

// ReadConfig reads a file. Unknown keys are errors, and errors name their place.
func ReadConfig(path string) (Config, error) {
	const maxBytes = 64 << 10
	text, err := file.ReadText(path, maxBytes)
	if err != nil {
		return Config{}, err
	}
	c := Default()
	err = config.Decode(text, &c, &c.Version)
	if err == nil {
		c.Scheme = discovery.Scheme(strings.ToLower(strings.TrimSpace(string(c.Scheme))))
		err = c.validate()
	}
	if err != nil {
		return Config{}, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

func (c Config) validate() error {
	switch {
	case !slices.Contains([]discovery.Scheme{discovery.Aware, discovery.Paper, discovery.Conventional, discovery.CellAssisted, discovery.GPSAssisted}, c.Scheme):
		return fmt.Errorf("scheme is %.20q, and must be aware, paper, conventional, 3gpp or gps", c.Scheme)
	case c.ScanIntervalS < 1 || c.ScanIntervalS > 600:
		return fmt.Errorf("scan_interval_s is %d, and must be from 1 to 600", c.ScanIntervalS)
	case !(min(c.Phi0DB, c.Sigma0DB) > 0 && max(c.Phi0DB, c.Sigma0DB) <= 100):
		return fmt.Errorf("phi0_db and sigma0_db are %g and %g, and must be above 0 and at most 100", c.Phi0DB, c.Sigma0DB)
	case c.LeaveDBm < -90 || c.LeaveDBm > -50:
		return fmt.Errorf("leave_dbm is %d, and must be from -90 to -50", c.LeaveDBm)
	case c.EnterDBm < c.LeaveDBm+gainDB || c.EnterDBm > -40:
		return fmt.Errorf("enter_dbm is %d, and must be from %d, which is %d above leave_dbm, to -40", c.EnterDBm, c.LeaveDBm+gainDB, gainDB)
	case c.HoldDB < 0 || c.HoldDB > 20:
		return fmt.Errorf("hold_db is %d, and must be from 0 to 20", c.HoldDB)
	}
	_, err := c.MQTT()
	return cmp.Or(mqtt.Policy{Steering: mqtt.Auto, WeakDBm: c.WeakDBm, EdgeDBm: c.EdgeDBm, MarginDB: c.MarginDB}.Validate(), err)
}

// MQTT returns the session's config, whose broker is empty if there is none.
func (c Credential) MQTT() (m mqtt.Config, err error) {
	if c.Broker == "" {
		return m, nil
	}
	m = mqtt.Config{Site: c.Site, Name: c.Name, Station: true, Username: c.Name, Password: c.Password, ServerName: c.ServerName}
	m.Broker, err = mqtt.ParseBroker(c.Broker)
	if err != nil {
		return m, fmt.Errorf("broker: %w", err)
	}
	if err := cmp.Or(mqtt.CheckName(c.Name), mqtt.CheckName(c.Site)); err != nil {
		return m, fmt.Errorf("name or site: %w", err)
	}
	if c.CA == "" {
		return m, nil
	}
	der, err := base64.StdEncoding.DecodeString(c.CA)
	certificates, parseErr := x509.ParseCertificates(der)
	if err != nil || parseErr != nil {
		return m, errors.New("ca is not a certificate in base64; roost enroll NAME --station prints it")
	}
	m.CA = x509.NewCertPool()
	for _, certificate := range certificates {
		m.CA.AddCert(certificate)
	}
	return m, nil
}

// held returns the thresholds on a road schedule. They stop at the faintest signal that a scan hears.
func (c Config) held() (enterDBm, leaveDBm float64) {
	lowerDB := min(c.HoldDB, c.LeaveDBm-discovery.FaintestDBm)
	return float64(c.EnterDBm - lowerDB), float64(c.LeaveDBm - lowerDB)
}

func (c Config) wifi() hcs.Policy {
	p := hcs.Default()
	p.WeakDBm, p.EdgeDBm = float64(c.WeakDBm), float64(c.EdgeDBm)
	return p
}

func (c Config) calibration() discovery.Calibration {
	return discovery.Calibration{ShiftDB: c.Phi0DB, SpreadDB: c.Sigma0DB}
}
