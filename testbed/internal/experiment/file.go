// Package experiment compares policies on a site that a TOML file describes: in
// simulation, in the virtual lab, or on the APs of a running coordinator.
package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"roost/internal/common/file"
	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/testbed/internal/policy"
	"roost/testbed/internal/study"
)

// A File is an experiment. docs/guides/experiments.md explains each key.
type File struct {
	Version   int      `toml:"version"`
	Name      string   `toml:"name"`
	Title     string   `toml:"title"`
	Policies  []string `toml:"policies"`
	Seeds     []uint64 `toml:"seeds"`
	DurationS int      `toml:"duration_s"`
	WarmupS   int      `toml:"warmup_s"`
	Site      Site     `toml:"site"`
	Clients   []Group  `toml:"clients"`
	Behavior  Behavior `toml:"behavior"`
	// Policy holds variants: of Roost as keys of roost.toml, or of a peer as its own.
	Policy map[string]map[string]any `toml:"policy"`
	// Sweep holds a list of values for any other key.
	Sweep table `toml:"sweep"`

	// Text is the file as it was read, and settings each variant's TOML.
	Text      string `toml:"-"`
	settings  map[string]string
	models    map[string]policy.Policy
	outsiders map[string]Outsider
	inputs    inputs
	// plan is nil unless the site is the user's own.
	plan      *plan
	planNotes []string
	sweeps    []study.Setting
	points    []point
	// dir is where its paths start. named is true if the user has named the file, so that it may start programs.
	dir   string
	named bool
}

// A Site is where an experiment takes place.
type Site struct {
	Kind        string  `toml:"kind"`
	APs         int     `toml:"aps"`
	SpacingM    float64 `toml:"spacing_m"`
	File        string  `toml:"file"`
	Building    Label   `toml:"building"`
	Floor       Label   `toml:"floor"`
	Security    string  `toml:"security"`
	FastRoaming bool    `toml:"fast_roaming"`
	// These are for the kind custom.
	AP    []AP        `toml:"ap"`
	Wall  []Wall      `toml:"wall"`
	AreaM [][]float64 `toml:"area_m"`
	// Snapshot is a site file, for the kind snapshot.
	Snapshot string `toml:"snapshot"`
}

// A Group is clients that are alike.
type Group struct {
	Count    int     `toml:"count"`
	Kind     string  `toml:"kind"`
	Mobility string  `toml:"mobility"`
	File     string  `toml:"file"`
	SpeedMPS float64 `toml:"speed_mps"`
	PauseS   float64 `toml:"pause_s"`
	Mbps     float64 `toml:"mbps"`
	// Active is the share of the time in which they want Mbps.
	Active  float64 `toml:"active"`
	Traffic string  `toml:"traffic"`
}

// The limits of a file.
const (
	maxAPs, maxClients, maxSeeds, maxPolicies = 500, 5000, 1000, 16
	maxSeconds                                = 7 * 24 * 3600
	// maxWork, in seconds of clients and APs over all runs, is about a day on one core.
	maxWork = 1e10
)

// Read reads a file and all that it names, and checks them.
func Read(path string) (*File, error) {
	const maxBytes = 256 << 10
	text, err := file.ReadText(path, maxBytes)
	if err != nil {
		return nil, err
	}
	f, err := parse(string(text), filepath.Dir(path), true)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Parse is Read for a text, whose paths start from a folder. It cannot have a command.
func Parse(text, dir string) (*File, error) { return parse(text, dir, false) }

func parse(text, dir string, named bool) (*File, error) {
	f := &File{Version: 1, Name: "experiment", DurationS: 1800, WarmupS: 300, Behavior: usualBehavior, Text: text, settings: maps.Clone(builtIn), models: map[string]policy.Policy{}}
	f.outsiders, f.dir, f.named = map[string]Outsider{}, dir, named
	if err := decode(text, f, &f.Version); err != nil {
		return nil, err
	}
	if len(f.Sweep) > 0 {
		return f.expand()
	}
	f.fill()
	if err := f.readPlan(); err != nil {
		return nil, err
	}
	if err := cmp.Or(f.checkSizes(), f.Behavior.check(), f.checkPolicies()); err != nil {
		return nil, err
	}
	return f, f.load(dir)
}

// decode reads TOML strictly. For an unknown key, it points to the page that has an experiment's.
func decode[T any](text string, into *T, version *int) error {
	if err := config.Decode([]byte(text), into, version); err != nil {
		if strings.Contains(err.Error(), `key "policy.`) { // which has the keys of roost.toml
			return err
		}
		return errors.New(strings.Replace(err.Error(), "docs/reference/configuration.md", "docs/guides/experiments.md", 1))
	}
	return nil
}

func tidy(word *string, usual string) {
	*word = cmp.Or(strings.ToLower(strings.TrimSpace(*word)), usual)
}

// fill gives the defaults that depend on other keys.
func (f *File) fill() {
	if f.Seeds == nil {
		f.Seeds = study.Seeds(1, 5)
	}
	if f.Policies == nil {
		f.Policies = append([]string{"none", "roost"}, slices.Sorted(maps.Keys(f.Policy))...)
	}
	for i := range f.Policies {
		tidy(&f.Policies[i], "")
	}
	switch {
	case len(f.Site.AP) > 0:
		tidy(&f.Site.Kind, "custom")
	case f.Site.Snapshot != "":
		tidy(&f.Site.Kind, "snapshot")
	default:
		tidy(&f.Site.Kind, "office")
	}
	tidy(&f.Site.Security, "psk")
	usual := sites[f.Site.Kind]
	f.Site.APs, f.Site.SpacingM = cmp.Or(f.Site.APs, usual.aps), cmp.Or(f.Site.SpacingM, usual.spacingM)
	for i := range f.Clients {
		g := &f.Clients[i]
		tidy(&g.Kind, "mixed")
		tidy(&g.Traffic, "mixed")
		tidy(&g.Mobility, "")
		if g.Mobility == "" && g.File != "" {
			g.Mobility = "trace"
		}
		tidy(&g.Mobility, "still")
		g.SpeedMPS, g.Mbps, g.Active = cmp.Or(g.SpeedMPS, 1.1), cmp.Or(g.Mbps, 5), cmp.Or(g.Active, 1)
	}
}

func within[T int | float64](key string, value, low, high T) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("%s is %v, and must be from %v to %v", key, value, low, high)
}

func among[T any](key, value string, all map[string]T) error {
	if _, ok := all[value]; !ok {
		return fmt.Errorf("%s is %.40q, and must be one of %s", key, value, strings.Join(slices.Sorted(maps.Keys(all)), ", "))
	}
	return nil
}

func (f *File) count() (clients int) {
	for _, g := range f.Clients {
		clients += min(g.Count, maxClients+1)
	}
	return clients
}

func (f *File) checkSizes() error {
	errs := []error{
		among("site.kind", f.Site.Kind, sites), within("site.aps", f.Site.APs, 1, maxAPs),
		among("site.security", f.Site.Security, securities),
		within("duration_s", f.DurationS, 10, maxSeconds), within("warmup_s", f.WarmupS, 0, maxSeconds),
		within("the number of seeds", len(f.Seeds), 1, maxSeeds), within("the number of policies", len(f.Policies), 1, maxPolicies),
	}
	if f.plan == nil {
		errs = append(errs, within("site.spacing_m", f.Site.SpacingM, 2, 500))
	}
	if err := mqtt.CheckName(f.Name); err != nil {
		errs = append(errs, fmt.Errorf("name: %w", err))
	}
	if len(slices.Compact(slices.Sorted(slices.Values(f.Seeds)))) < len(f.Seeds) {
		errs = append(errs, errors.New("seeds has one twice"))
	}
	for i, g := range f.Clients {
		key := fmt.Sprintf("[[clients]] number %d: ", i+1)
		errs = append(errs, among(key+"kind", g.Kind, kinds), among(key+"mobility", g.Mobility, movements), within(key+"count", g.Count, 1, maxClients),
			among(key+"traffic", g.Traffic, traffics), within(key+"speed_mps", g.SpeedMPS, 0.1, 50), within(key+"pause_s", g.PauseS, 0, maxSeconds),
			within(key+"mbps", g.Mbps, 0.001, 2000), within(key+"active", g.Active, 0.01, 1))
	}
	errs = append(errs, within("the number of clients", f.count(), 0, maxClients), checkWork(f.work()))
	return cmp.Or(errs...)
}

func (f *File) work() float64 {
	aps := f.Site.APs
	if f.plan != nil {
		aps = len(f.plan.aps)
	}
	return float64(f.count()+aps) * float64(f.DurationS+f.WarmupS) * float64(len(f.Seeds)*len(f.Policies))
}

func checkWork(work float64) error {
	if work > maxWork {
		return fmt.Errorf("clients and APs, times seconds, times runs is %.2g, over the limit of %.2g", work, maxWork)
	}
	return nil
}

func (f *File) newStudy(backend string, notes ...string) *study.Study {
	s := &study.Study{Results: study.Results{
		Name: f.Name, Title: cmp.Or(f.Title, f.Name), Backend: backend, Config: f.Text, Seeds: f.Seeds, Measures: Measures, DurationS: float64(f.DurationS),
		Settings: []study.Setting{{Name: f.Name, Title: "Results"}},
	}}
	if backend != "live" { // which has its own site
		s.Understood = slices.Concat(f.planNotes, f.inputs.understood)
	}
	if backend != "sim" {
		s.RunLasts = time.Duration(f.WarmupS+f.DurationS) * time.Second
	}
	s.Notes = slices.Concat(notes, s.Understood)
	return s
}
