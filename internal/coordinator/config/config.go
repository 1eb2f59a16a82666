// Package config reads roost.toml, the coordinator's settings.
package config

import (
	"bytes"
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"roost/internal/common/file"
	"roost/internal/plan/power"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/radio"
)

// Config is a site's settings. docs/reference/configuration.md explains each.
type Config struct {
	Version int    `toml:"version"`
	Site    string `toml:"site"`
	Listen  string `toml:"listen"`
	// Hosts are names for this machine that a browser may use, besides its own.
	Hosts []string `toml:"hosts,omitempty"`
	// LoaderListen is where loaders fetch apd, on a site that has any.
	LoaderListen string `toml:"loader_listen"`
	// ProbeListen is where roost probe sends during an experiment. If it is empty, that is the usual port.
	ProbeListen string    `toml:"probe_listen,omitempty"`
	Broker      Broker    `toml:"broker"`
	Steering    Steering  `toml:"steering"`
	Channels    Channels  `toml:"channels"`
	Power       Power     `toml:"power"`
	Placement   Placement `toml:"placement"`
	Sleep       Sleep     `toml:"sleep"`
	Stations    Stations  `toml:"stations"`
	Names       Names     `toml:"names"`
	History     History   `toml:"history"`
}

// Broker is the embedded broker or, with a URL, an outside one.
type Broker struct {
	Listen       string `toml:"listen"`
	URL          string `toml:"url"`
	Username     string `toml:"username"`
	PasswordFile string `toml:"password_file"`
	CAFile       string `toml:"ca_file"`
	// Standby is set on each of several coordinators, of which one leads.
	Standby bool `toml:"standby"`
}

// Steering is what every apd is told about moving clients.
type Steering struct {
	Mode          mqtt.Mode    `toml:"mode"`
	Method        mqtt.Method  `toml:"method,omitempty"`
	Without       []mqtt.Part  `toml:"without,omitempty"`
	WeakDBm       int          `toml:"weak_dbm"`
	EdgeDBm       int          `toml:"edge_dbm"`
	MarginDB      int          `toml:"margin_db"`
	ExemptSSIDs   []radio.SSID `toml:"exempt_ssids,omitempty"`
	ExemptClients []radio.MAC  `toml:"exempt_clients,omitempty"`
	// Escalate is nil unless the owner wrote it, since false forbids what the default allows.
	Escalate        *bool       `toml:"escalate,omitempty"`
	EscalateClients []radio.MAC `toml:"escalate_clients,omitempty"`
}

// Channels says how channels are planned.
type Channels struct {
	Mode          mqtt.Mode `toml:"mode"`
	Objective     string    `toml:"objective"`
	ReplanMin     int       `toml:"replan_min"`
	ClientReportS int       `toml:"client_report_s"`
	Radar         bool      `toml:"radar"`
	// The limits are zero or nil unless the owner wrote them, since only a written one moves a radio at a loss.
	MaxWidthMHz int     `toml:"max_width_mhz,omitempty"`
	Allowed2G   []int   `toml:"allowed_2g,omitempty"`
	Allowed5G   []int   `toml:"allowed_5g,omitempty"`
	Allowed6G   []int   `toml:"allowed_6g,omitempty"`
	Radios      []Radio `toml:"radio,omitempty"`
}

// A Radio overrides Channels for one radio, such as "hall/phy1".
type Radio struct {
	ID          string `toml:"id"`
	Pinned      bool   `toml:"pinned"`
	Allowed     []int  `toml:"allowed,omitempty"`
	MaxWidthMHz int    `toml:"max_width_mhz"`
}

// Power says whether transmit power is lowered.
type Power struct {
	Mode mqtt.Mode `toml:"mode"`
	// SettleS is how long a radio's clients are watched before it is first cut.
	SettleS  int `toml:"settle_s"`
	MaxCutDB int `toml:"max_cut_db"`
}

// Settle is SettleS.
func (p Power) Settle() time.Duration { return time.Duration(p.SettleS) * time.Second }

// Within shortens one of the job's other waits to that, for an owner who wants to see results soon.
func (p Power) Within(wait time.Duration) time.Duration { return min(wait, p.Settle()) }

// Placement says how clients are placed centrally.
type Placement struct {
	Mode      mqtt.Mode `toml:"mode"`
	Objective string    `toml:"objective"`
	PeriodS   int       `toml:"period_s"`
	// EnforceRates gives the clients of an overloaded radio airtime weights.
	EnforceRates bool `toml:"enforce_rates"`
	Crowds       bool `toml:"crowds,omitempty"`
	// WiredMbps gives the capacity of an AP's uplink, by the AP's name.
	WiredMbps map[string]int `toml:"wired_mbps,omitempty"`
}

// Sleep says whether idle radios sleep.
type Sleep struct {
	Mode      mqtt.Mode `toml:"mode"`
	LookMin   int       `toml:"look_min"`
	KeepAwake []string  `toml:"keep_awake,omitempty"`
}

// Stations is what the agents on clients are told.
type Stations struct {
	// Places and Map name files.
	Places        string  `toml:"places"`
	Map           string  `toml:"map"`
	LatencyWeight float64 `toml:"latency_weight"`
}

// Names says where clients' names come from.
type Names struct {
	// Leases names a file of dnsmasq's.
	Leases     string `toml:"leases"`
	ReverseDNS bool   `toml:"reverse_dns"`
}

// History says how long events are kept.
type History struct {
	KeepDays int `toml:"keep_days"`
}

// Default returns the settings of a site with no file.
func Default() Config {
	p := mqtt.DefaultPolicy()
	return Config{
		Version: 1, Site: "home", Listen: "127.0.0.1:8080", LoaderListen: ":8884",
		Broker:    Broker{Listen: ":8883"},
		Steering:  Steering{Mode: p.Steering, WeakDBm: p.WeakDBm, EdgeDBm: p.EdgeDBm, MarginDB: p.MarginDB},
		Channels:  Channels{Mode: mqtt.Propose, Objective: "live", ReplanMin: 60, ClientReportS: 600},
		Power:     Power{Mode: mqtt.Off, SettleS: 24 * 3600, MaxCutDB: power.MaxCutDB},
		Placement: Placement{Mode: mqtt.Auto, Objective: "live", PeriodS: 60},
		Sleep:     Sleep{Mode: mqtt.Off, LookMin: 15},
		Stations:  Stations{LatencyWeight: road.DefaultAlpha},
		Names:     Names{ReverseDNS: true},
		History:   History{KeepDays: 30},
	}
}

// Policy returns what the APs are told.
func (c Config) Policy() mqtt.Policy {
	s := c.Steering
	p := mqtt.Policy{
		Steering: s.Mode, Method: s.method(), Without: s.Without, WeakDBm: s.WeakDBm, EdgeDBm: s.EdgeDBm, MarginDB: s.MarginDB,
		ExemptSSIDs: s.ExemptSSIDs, ExemptClients: s.ExemptClients,
		Escalate: s.Escalate != nil && *s.Escalate, EscalateClients: s.EscalateClients, LastResort: s.Escalate == nil,
		Consult: c.Placing() == mqtt.Auto,
	}
	if c.Channels.Mode != mqtt.Off || c.Power.Mode != mqtt.Off {
		p.Scan, p.SightingS = true, c.Channels.ClientReportS
	}
	p.Scan = p.Scan || c.Sleep.Mode != mqtt.Off // radios cover for those that they hear
	return p
}

// method is HGMA for an owner who has tuned its thresholds and named no other, so that those keep their effect.
func (s Steering) method() mqtt.Method {
	usual := mqtt.DefaultPolicy()
	tuned := s.WeakDBm != usual.WeakDBm || s.EdgeDBm != usual.EdgeDBm || s.MarginDB != usual.MarginDB
	if s.Method == "" && tuned {
		return mqtt.MethodHGMA
	}
	return s.Method
}

// Placing is the mode of placement, which goes no further than that of steering.
func (c Config) Placing() mqtt.Mode {
	if c.Steering.Method == mqtt.MethodLists {
		return mqtt.Off
	}
	if c.Steering.Mode == mqtt.Auto || c.Placement.Mode == mqtt.Off {
		return c.Placement.Mode
	}
	return c.Steering.Mode
}

// Limits are what the owner has written for one radio, with the keys that say so.
type Limits struct {
	Radio
	AllowedKey, WidthKey string
}

// Limits returns a radio's: its own, or else the site's for its band.
func (c Channels) Limits(id string, band radio.Band) Limits {
	l := Limits{Radio: Radio{ID: id, MaxWidthMHz: c.MaxWidthMHz}, WidthKey: "channels.max_width_mhz"}
	switch band {
	case radio.Band2:
		l.Allowed, l.AllowedKey = c.Allowed2G, "channels.allowed_2g"
		if l.MaxWidthMHz > 20 { // the site's width never widens this band
			l.MaxWidthMHz = 0
		}
	case radio.Band5:
		l.Allowed, l.AllowedKey = c.Allowed5G, "channels.allowed_5g"
	default:
		l.Allowed, l.AllowedKey = c.Allowed6G, "channels.allowed_6g"
	}
	i := slices.IndexFunc(c.Radios, func(r Radio) bool { return r.ID == id })
	if i < 0 {
		return l
	}
	own := c.Radios[i]
	l.Pinned = own.Pinned
	if own.Allowed != nil {
		l.Allowed, l.AllowedKey = own.Allowed, "channels.radio.allowed"
	}
	if own.MaxWidthMHz != 0 {
		l.MaxWidthMHz, l.WidthKey = own.MaxWidthMHz, "channels.radio.max_width_mhz"
	}
	return l
}

// Against returns the keys that forbid a block.
func (l Limits) Against(block radio.Channel) (keys []string) {
	unlisted := func(number int) bool { return !slices.Contains(l.Allowed, number) }
	if l.Allowed != nil && slices.ContainsFunc(block.Span(), unlisted) {
		keys = append(keys, l.AllowedKey)
	}
	if l.MaxWidthMHz != 0 && block.WidthMHz > l.MaxWidthMHz {
		keys = append(keys, l.WidthKey)
	}
	return keys
}

// Pinned lists the radios that are.
func (c Channels) Pinned() []string {
	ids := []string{}
	for _, r := range c.Radios {
		if r.Pinned {
			ids = append(ids, r.ID)
		}
	}
	return ids
}

// Read reads a file. Unknown keys are errors, and errors name their place.
func Read(path string) (Config, error) {
	const maxBytes = 1 << 20
	text, err := file.ReadText(path, maxBytes)
	if err != nil {
		return Config{}, err
	}
	c, err := Parse(string(text))
	if err != nil {
		return Config{}, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

// Parse reads texts, each of which changes what those before it have set.
func Parse(texts ...string) (Config, error) {
	c := Default()
	for _, text := range texts {
		if err := Decode([]byte(text), &c, &c.Version); err != nil {
			return Config{}, err
		}
	}
	if err := c.readTexts(); err != nil {
		return Config{}, err
	}
	return c, c.Validate()
}

// String gives a text that Parse reads as the same config.
func (c Config) String() string {
	c.Steering.ExemptSSIDs = slices.Clone(c.Steering.ExemptSSIDs)
	for i, ssid := range c.Steering.ExemptSSIDs { // the library would take their bytes for UTF-8
		escaped, _ := ssid.MarshalText()
		c.Steering.ExemptSSIDs[i] = radio.SSID(escaped)
	}
	text, _ := toml.Marshal(c) // TOML has all its types
	return string(text)
}

// With returns the config with other settings for steering, channels, power, placement or sleep.
func (c Config) With(texts ...string) (Config, error) {
	changed, err := Parse(append([]string{c.String()}, texts...)...)
	fixed := changed
	fixed.Steering, fixed.Channels, fixed.Power, fixed.Placement, fixed.Sleep = c.Steering, c.Channels, c.Power, c.Placement, c.Sleep
	if err == nil && fixed.String() != c.String() {
		err = errors.New("only the keys under steering, channels, power, placement and sleep can be changed here")
	}
	return changed, err
}

// Decode reads TOML strictly into settings, whose version must come out as 1.
func Decode[T any](text []byte, settings *T, version *int) error {
	err := countKeys(text, reflect.TypeFor[T](), version)
	if err == nil {
		err = toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(settings)
	}
	if *version != 1 {
		return fmt.Errorf("the file has version %d, and this roost reads version 1", *version)
	}
	if e, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := e.Errors[0].Position()
		return noSuchKey(line, e.Errors[0].Key())
	}
	if e, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, column := e.Position()
		return fmt.Errorf("line %d, column %d: %.200s", line, column, explain(e, reflect.TypeFor[T]()))
	}
	return err
}

// readTexts parses the modes and SSIDs, which the TOML library copies as plain strings.
func (c *Config) readTexts() error {
	c.Channels.Objective = strings.ToLower(strings.TrimSpace(c.Channels.Objective))
	c.Placement.Objective = strings.ToLower(strings.TrimSpace(c.Placement.Objective))
	c.Steering.Method = mqtt.Method(strings.ToLower(strings.TrimSpace(string(c.Steering.Method))))
	errs := []error{
		readText("steering.mode", &c.Steering.Mode), readText("channels.mode", &c.Channels.Mode),
		readText("placement.mode", &c.Placement.Mode), readText("sleep.mode", &c.Sleep.Mode), readText("power.mode", &c.Power.Mode),
	}
	for i := range c.Steering.ExemptSSIDs {
		errs = append(errs, readText("steering.exempt_ssids", &c.Steering.ExemptSSIDs[i]))
	}
	return cmp.Or(errs...)
}

func readText[T ~string, P interface {
	*T
	encoding.TextUnmarshaler
}](key string, value P) error {
	if err := value.UnmarshalText([]byte(*value)); err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	return nil
}
