// Package overrides holds what people have set on the page or by command. It lies over roost.toml, which Roost never writes.
package overrides

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"roost/internal/common/file"
	"roost/internal/common/jsonlimit"
	"roost/internal/coordinator/config"
	"roost/internal/server/web/layout"
	"roost/mqtt"
	"roost/radio"
)

const (
	version = 1
	// MaxBytes holds maxEntries of each kind.
	MaxBytes     = 16 << 20
	maxEntries   = 20_000
	maxNameRunes = 64
)

// Modes has one for each job. An empty one is not set.
type Modes struct {
	Steering  mqtt.Mode `json:"steering,omitempty"`
	Channels  mqtt.Mode `json:"channels,omitempty"`
	Placement mqtt.Mode `json:"placement,omitempty"`
	Sleep     mqtt.Mode `json:"sleep,omitempty"`
	Power     mqtt.Mode `json:"power,omitempty"`
}

// ModesOf returns a config's.
func ModesOf(c config.Config) Modes {
	return Modes{c.Steering.Mode, c.Channels.Mode, c.Placement.Mode, c.Sleep.Mode, c.Power.Mode}
}

// Over returns the modes, with those of under where they are not set.
func (m Modes) Over(under Modes) Modes {
	return Modes{
		cmp.Or(m.Steering, under.Steering), cmp.Or(m.Channels, under.Channels), cmp.Or(m.Placement, under.Placement),
		cmp.Or(m.Sleep, under.Sleep), cmp.Or(m.Power, under.Power),
	}
}

// Put returns a config with the modes that are set.
func (m Modes) Put(c config.Config) config.Config {
	m = m.Over(ModesOf(c))
	c.Steering.Mode, c.Channels.Mode, c.Placement.Mode, c.Sleep.Mode, c.Power.Mode = m.Steering, m.Channels, m.Placement, m.Sleep, m.Power
	return c
}

// AllOff is what a pause puts in force.
var AllOff = Modes{mqtt.Off, mqtt.Off, mqtt.Off, mqtt.Off, mqtt.Off}

// Choices is choices.json.
type Choices struct {
	Version int   `json:"version"`
	Modes   Modes `json:"modes"`
	Paused  bool  `json:"paused"`
	// Thresholds are left out of the file while none is set.
	Thresholds Thresholds `json:"thresholds,omitzero"`
	// False in Exempt or Pinned takes back what roost.toml says.
	Exempt    map[radio.MAC]bool      `json:"exempt"`
	Pinned    map[string]bool         `json:"pinned"`
	Names     map[radio.MAC]string    `json:"names"`
	Positions map[string]layout.Point `json:"positions"`
}

// None returns the choices of a new site.
func None() Choices { return Choices{Version: version}.Clone() }

func clone[K comparable, V any](from map[K]V) map[K]V {
	to := make(map[K]V, len(from))
	maps.Copy(to, from)
	return to
}

// Clone returns a copy that may be changed.
func (c Choices) Clone() Choices {
	c.Exempt, c.Pinned, c.Names, c.Positions = clone(c.Exempt), clone(c.Pinned), clone(c.Names), clone(c.Positions)
	return c
}

// Parse reads the file.
func Parse(data []byte) (c Choices, err error) {
	err = jsonlimit.Unmarshal(data, &c, jsonlimit.File)
	if c.Version > version {
		return c, fmt.Errorf("%w: it has version %d, and this roost reads version %d", file.ErrNewer, c.Version, version)
	}
	return c.Clone(), cmp.Or(err, c.Validate())
}

// Validate checks what does not depend on the config.
func (c Choices) Validate() error {
	if c.Version != version {
		return errors.New("the file has no version field")
	}
	if max(len(c.Exempt), len(c.Pinned), len(c.Names), len(c.Positions)) > maxEntries {
		return fmt.Errorf("a site has at most %d names, exemptions, pins and positions each", maxEntries)
	}
	for mac, name := range c.Names {
		if utf8.RuneCountInString(name) > maxNameRunes || strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsGraphic(r) }) {
			return fmt.Errorf("the name of %s has more than %d characters, or control characters", mac, maxNameRunes)
		}
	}
	for name, p := range c.Positions {
		if min(p.X, p.Y) < 0 || max(p.X, p.Y) > 1 {
			return fmt.Errorf("x and y of %.40q must be from 0 to 1", name)
		}
	}
	return nil
}

// Over returns a config with the choices in it, but for a pause.
func (c Choices) Over(base config.Config) (config.Config, error) {
	out := c.Thresholds.put(c.Modes.Put(base))
	exempt := slices.Concat(base.Steering.ExemptClients, slices.Collect(maps.Keys(c.Exempt)))
	slices.SortFunc(exempt, radio.MAC.Compare)
	out.Steering.ExemptClients = slices.DeleteFunc(slices.Compact(exempt), func(mac radio.MAC) bool { is, chosen := c.Exempt[mac]; return chosen && !is })
	out.Channels.Radios = slices.Clone(base.Channels.Radios)
	for _, id := range slices.Sorted(maps.Keys(c.Pinned)) {
		if i := slices.IndexFunc(out.Channels.Radios, func(r config.Radio) bool { return r.ID == id }); i >= 0 {
			out.Channels.Radios[i].Pinned = c.Pinned[id]
		} else if c.Pinned[id] {
			out.Channels.Radios = append(out.Channels.Radios, config.Radio{ID: id, Pinned: true})
		}
	}
	return out, out.Validate()
}

// Prune drops what the config says anyway, so that a later change of the file counts again.
func (c *Choices) Prune(base config.Config) {
	unless := func(chosen, given mqtt.Mode) mqtt.Mode {
		if chosen == given {
			return ""
		}
		return chosen
	}
	m, b := c.Modes, ModesOf(base)
	c.Modes = Modes{unless(m.Steering, b.Steering), unless(m.Channels, b.Channels), unless(m.Placement, b.Placement), unless(m.Sleep, b.Sleep), unless(m.Power, b.Power)}
	c.Thresholds = c.Thresholds.without(base)
	maps.DeleteFunc(c.Exempt, func(mac radio.MAC, is bool) bool { return is == slices.Contains(base.Steering.ExemptClients, mac) })
	maps.DeleteFunc(c.Pinned, func(id string, is bool) bool { return is == slices.Contains(base.Channels.Pinned(), id) })
	maps.DeleteFunc(c.Names, func(_ radio.MAC, name string) bool { return name == "" })
}
