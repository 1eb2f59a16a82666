// Package geodata reads maps and lists of places.
package geodata

import (
	"context"
	"fmt"

	"roost/internal/common/datafile"
	"roost/internal/common/geo"
	"roost/internal/plan/road"
)

// Read builds a network from a list of places and, unless its path is empty, a map.
// Its notes say what was read, and warn of what may not be meant. They and its errors start with their file.
func Read(ctx context.Context, mapPath, placesPath string) (n *road.Network, notes []string, err error) {
	var m *road.Map
	if mapPath != "" {
		m, notes, err = ReadMap(ctx, mapPath)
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
	return n, append(datafile.From(mapPath, notes...), datafile.From(placesPath, more...)...), nil
}

func describeMap(m *road.Map) string {
	var lengthM float64
	for _, w := range m.Ways {
		for i, node := range w.Nodes[1:] {
			lengthM += m.Nodes[node].Minus(m.Nodes[w.Nodes[i]]).Length()
		}
	}
	middle := m.Plane.LatLon(geo.Point{})
	return fmt.Sprintf("%s for cars, %.1f km long, over %s around %.4f,%.4f",
		datafile.Count(len(m.Ways), "way"), lengthM/1000, datafile.Extent(geo.Around(m.Nodes...)), middle.Lat, middle.Lon)
}

func describePlaces(places []road.Place) string {
	plane, cells := geo.PlaneAt(places[0].At), 0
	var box geo.Box
	leastM, mostM := places[0].RadiusM, places[0].RadiusM
	for _, p := range places {
		box, leastM, mostM = geo.Around(box.Min, box.Max, plane.Point(p.At)), min(leastM, p.RadiusM), max(mostM, p.RadiusM)
		if p.Cell {
			cells++
		}
	}
	return fmt.Sprintf("%s and %s, over %s, with radii of %.0f to %.0f m", datafile.Count(len(places)-cells, "AP"), datafile.Count(cells, "cell"), datafile.Extent(box), leastM, mostM)
}
