package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/policy"
)

// builtIn holds the policies that the shipped apd and coordinator are.
var builtIn = map[string]string{
	"roost": "steering.mode = 'auto'\nplacement.mode = 'auto'",
	"hgma":  "steering.mode = 'auto'\nsteering.method = 'hgma'\nplacement.mode = 'off'\nsleep.mode = 'off'",
	"lists": "steering.mode = 'auto'\nsteering.method = 'lists'\nplacement.mode = 'off'\nsleep.mode = 'off'\nchannels.mode = 'off'",
	"none":  "steering.mode = 'off'\nplacement.mode = 'off'\nsleep.mode = 'off'\nchannels.mode = 'off'",
}

// A variant is a [policy.NAME] table.
type variant struct {
	config.Config
	Usteer      policy.Settings `toml:"usteer"`
	Dawn        policy.Settings `toml:"dawn"`
	Command     []string        `toml:"command"`
	TestClients []radio.MAC     `toml:"test_clients"`
}

// variants reads them as roost.toml is read, so that a wrong key or type is told with its line.
func (f *File) variants() (map[string]variant, error) {
	typed := struct {
		File
		Policy map[string]variant `toml:"policy"`
	}{File: File{Version: 1}}
	err := decode(f.Text, &typed, &typed.Version)
	return typed.Policy, err
}

func (f *File) checkPolicies() error {
	variants, err := f.variants()
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(f.Policy)) {
		if err := cmp.Or(mqtt.CheckName(name), f.addVariant(name, variants[name])); err != nil {
			return fmt.Errorf("policy.%.40s: %w", name, err)
		}
	}
	for i, name := range f.Policies {
		if _, ours := f.settings[name]; !ours && f.model(name) == nil {
			known := slices.Concat(slices.Sorted(maps.Keys(f.settings)), slices.Sorted(maps.Keys(f.models)), policy.Names())
			return fmt.Errorf("policies: there is no %.40q, only %s", name, strings.Join(known, ", "))
		}
		if slices.Contains(f.Policies[:i], name) {
			return fmt.Errorf("policies has %s twice", name)
		}
	}
	return nil
}

// reserved lists the names that a variant cannot take. One may replace any other, since files that are older than that name may use it.
var reserved = []string{"roost", "hgma", "none", "usteer", "usteer-tuned", "dawn", "dawn-eager", "strongest"}

func (f *File) addVariant(name string, v variant) error {
	switch {
	case slices.Contains(reserved, name):
		return errors.New("that name is taken")
	case f.Policy[name]["command"] != nil:
		return f.addScript(name, v)
	case v.TestClients != nil:
		return errors.New("test_clients goes with command")
	case (v.Usteer != nil || v.Dawn != nil) && len(f.Policy[name]) > 1:
		return errors.New("it has keys of more than one program")
	case v.Usteer != nil:
		return f.addPeer(name, "usteer", v.Usteer)
	case v.Dawn != nil:
		return f.addPeer(name, "dawn", v.Dawn)
	}
	text, err := toml.Marshal(f.Policy[name])
	if err != nil {
		return err
	}
	f.settings[name] = string(text)
	_, err = config.Default().With(string(text))
	return err
}

func (f *File) addPeer(name, peer string, settings policy.Settings) error {
	m, err := policy.Set(peer, settings)
	if err == nil {
		f.Add(name, m.Start)
	}
	return err
}

// Add makes a model known under a name.
func (f *File) Add(name string, p policy.Policy) {
	delete(f.settings, name)
	f.models[name] = p
}

// model returns nil if there is none of that name.
func (f *File) model(name string) policy.Policy {
	if p := f.models[name]; p != nil {
		return p
	}
	return policy.Find(name)
}

// Settings returns a policy as keys of roost.toml, or false if it is no variant of Roost.
func (f *File) Settings(name string) (string, bool) {
	text, ok := f.settings[name]
	return text, ok
}

func (f *File) needRoost(backend string) error {
	for _, name := range f.Policies {
		if _, ok := f.settings[name]; !ok {
			return fmt.Errorf("policies: %s is a model that runs only on sim, and not on %s", name, backend)
		}
	}
	return nil
}
