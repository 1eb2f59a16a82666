// Package geodata reads maps and lists of places.
package geodata

import (
	"context"
	"fmt"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
)

// Read builds a network from a list of places and, unless its path is empty, a map.
// Errors and warnings start with their file.
func Read(ctx context.Context, mapPath, placesPath string) (n *road.Network, warnings []string, err error) {
	var m *road.Map
	if mapPath != "" {
		m, warnings, err = ReadMap(ctx, mapPath)
		if err != nil {
			return nil, nil, err
		}
	}
	places, more, err := ReadPlaces(placesPath, m)
	if err != nil {
		return nil, nil, err
	}
	if m == nil {
		m = &road.Map{Plane: geo.PlaneAt(places[0].At)}
	}
	n, err = road.Build(m, places)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", placesPath, err)
	}
	return n, append(from(mapPath, warnings), from(placesPath, more)...), nil
}

func from(path string, warnings []string) []string {
	for i := range warnings {
		warnings[i] = path + ": " + warnings[i]
	}
	return warnings
}
