package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

func TestPlanRoad(t *testing.T) {
	dir := t.TempDir()
	file := func(name, text string) string {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(dir, name)
	}
	town := file("town.osm", `<osm><node id="1" lat="52" lon="8"/><node id="2" lat="52.003" lon="8"/>
		<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/><tag k="name" v="High&#9;Street"/></way></osm>`)
	places, out := file("places.csv", "id,lat,lon,radius_m,channel\na,52,8,80,1\nb,52.001,8,80,6\n"), filepath.Join(dir, "out.geojson")
	roost(t, 0, `High\tStreet  0°       334 m   a -l2 at 80 m-> b -lost at 191 m-> no coverage`, "plan", "road", town, places, "--geojson", out)
	var written struct {
		Features []struct{ Geometry struct{ Type string } }
	}
	if data, _ := os.ReadFile(out); json.Unmarshal(data, &written) != nil || len(written.Features) != 8 || written.Features[7].Geometry.Type != "Point" {
		t.Errorf("it wrote %s", data)
	}
	roost(t, 0, "0.11 km: 100.0% on Wi-Fi", "plan", "road", town, places, "--from", "52.001,8", "--to", "52,8")
	roost(t, 2, "look swapped", "plan", "road", town, places, "--from", "8,52.001", "--to", "8,52")
	roost(t, 2, "names an input", "plan", "road", town, places, "--geojson", places)
	roost(t, 2, "places.csv: this is not OpenStreetMap", "plan", "road", places, town)
	roost(t, 2, "there are 0 intervals", "station", "calibrate", file("short.csv", "time_s,cell,signal_dbm,moving\n1,7,-90,true\n"))
}
