package policy

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"roost/testbed/internal/sim"
)

// A Model is a peer with its settings.
type Model interface {
	Knobs() []Knob
	Start(w *sim.World) (step func())
}

// A Knob is one setting, named after the peer's own key if it has one. Times are in seconds, and switches are 0 or 1.
type Knob struct {
	Key      string
	Value    *int
	Low, Top int
	// Try lists the values that a search takes.
	Try []int
}

// Settings holds values by their keys.
type Settings map[string]int

// Shipped returns a peer with its own defaults, or nil if there is none of that name.
func Shipped(peer string) Model {
	switch peer {
	case "usteer":
		return new(shippedUsteer)
	case "dawn":
		return new(shippedDawn)
	}
	return nil
}

// Set returns a peer with some of its defaults changed.
func Set(peer string, settings Settings) (Model, error) {
	m := Shipped(peer)
	knobs := m.Knobs()
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		i := slices.IndexFunc(knobs, func(k Knob) bool { return k.Key == key })
		if i < 0 {
			return nil, fmt.Errorf("%s has no key %.40q, only %s", peer, key, keys(knobs))
		}
		k, value := knobs[i], settings[key]
		if value < k.Low || value > k.Top {
			return nil, fmt.Errorf("%s.%s is %d, and must be from %d to %d", peer, key, value, k.Low, k.Top)
		}
		*k.Value = value
	}
	return m, nil
}

func keys(knobs []Knob) string {
	var names []string
	for _, k := range knobs {
		names = append(names, k.Key)
	}
	return strings.Join(names, ", ")
}

const hourS = 3600

var offOn = []int{0, 1}
