package policy

import (
	_ "embed"

	"github.com/pelletier/go-toml/v2"

	"roost/testbed/internal/sim"
)

// tunedText has the form that make bench SUITES=tune prints.
//
//go:embed tuned.toml
var tunedText []byte

func init() {
	for _, peer := range []string{"usteer", "dawn"} {
		register(peer, func(w *sim.World) func() { return Shipped(peer).Start(w) })
		register(peer+"-tuned", func(w *sim.World) func() { return Tuned(peer, w.Layout).Start(w) })
	}
	register("dawn-eager", func(w *sim.World) func() {
		d := shippedDawn
		d.guardMbps = 0
		return d.Start(w)
	})
}

// Tuned returns a peer with the best settings that were found for a kind of site. Kinds that were not searched get the office's.
func Tuned(peer, layout string) Model {
	var found map[string]map[string]Settings
	err := toml.Unmarshal(tunedText, &found)
	if err != nil {
		panic(err) // a test runs each
	}
	settings, searched := found[peer][layout]
	if !searched {
		settings = found[peer]["office"]
	}
	m, err := Set(peer, settings)
	if err != nil {
		panic(err)
	}
	return m
}
