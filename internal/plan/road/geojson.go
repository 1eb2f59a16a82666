package road

import (
	"encoding/json"

	"roost/internal/common/geo"
)

type feature struct {
	Type     string `json:"type"`
	Geometry struct {
		Type        string          `json:"type"`
		Coordinates json.RawMessage `json:"coordinates"`
	} `json:"geometry"`
	Properties properties `json:"properties"`
}

// properties are a hop's or a place's. Viewers that follow the simplestyle convention draw stroke.
type properties struct {
	Place    string   `json:"place,omitempty"`
	Kind     string   `json:"kind"`
	Channel  int      `json:"channel,omitempty"`
	RadiusM  float64  `json:"radius_m,omitempty"`
	Subnet   string   `json:"subnet,omitempty"`
	Segment  *int     `json:"segment,omitempty"`
	Road     string   `json:"road,omitempty"`
	Handover Handover `json:"handover,omitempty"`
	Stroke   string   `json:"stroke,omitempty"`
}

func newFeature[T [2]float64 | [][2]float64](kind string, coordinates T, p properties) feature {
	f := feature{Type: "Feature", Properties: p}
	f.Geometry.Type = kind
	f.Geometry.Coordinates, _ = json.Marshal(coordinates) // they are finite
	return f
}

// GeoJSON gives a line for each hop of a plan, and a point for each place that it uses.
func (n *Network) GeoJSON(p Plan) ([]byte, error) {
	strokes := map[string]string{"ap": "#1b9e77", "cell": "#7570b3", "none": "#d95f02"}
	position := func(at geo.LatLon) [2]float64 { return [2]float64{at.Lon, at.Lat} }
	features, used := []feature{}, map[string]Stop{}
	for _, s := range p.Segments {
		for _, h := range s.Hops {
			var line [][2]float64
			for _, at := range s.line.Part(min(h.FromM, s.line.LengthM()), min(h.ToM, s.line.LengthM())) {
				line = append(line, position(n.Plane.LatLon(at)))
			}
			used[h.Place] = h
			features = append(features, newFeature("LineString", line, properties{
				Place: h.Place, Kind: h.Kind, Channel: h.Channel, Segment: &s.ID, Road: s.Name, Handover: h.Handover, Stroke: strokes[h.Kind],
			}))
		}
	}
	for _, place := range n.Places {
		if h, ok := used[place.ID]; ok {
			features = append(features, newFeature("Point", position(place.At), properties{Place: h.Place, Kind: h.Kind, Channel: h.Channel, RadiusM: place.RadiusM, Subnet: place.Subnet}))
		}
	}
	return json.Marshal(struct {
		Type     string    `json:"type"`
		Features []feature `json:"features"`
	}{"FeatureCollection", features})
}
