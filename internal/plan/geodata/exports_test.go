package geodata

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
)

const (
	masts = "LTE,1,1,10,1001,0,8.0,52.0,1500\nLTE,1,2,10,1001,0,8.0,52.0,0\nGSM,1,1,10,7,0,13.0,52.0,900\n"
	wigle = `WigleWifi-1.6,appRelease=1
MAC,SSID,AuthMode,FirstSeen,Channel,Frequency,RSSI,CurrentLatitude,CurrentLongitude,Type
02:00:5e:10:00:01,depot,[ESS],2026-01-05 08:00:00,5,5975,-70,52.000,8,WIFI
02:00:5E:10:00:01,depot,[ESS],2026-01-05 08:00:09,5,5975,-70,52.002,8,WIFI
02:00:5e:10:00:01,depot,[ESS],2026-01-05 08:00:19,5,5975,-30,0,0,WIFI
02:00:5e:10:00:02,watch,Misc,2026-01-05 08:00:09,0,,-60,52.002,8,BLE
00101_10_1001,Op,LTE,2026-01-05 08:00:09,1300,,-90,52.002,8,LTE
`
	overpassXML  = `<osm><way id="1"><nd ref="1" lat="52" lon="8"/><nd ref="2" lat="52.001" lon="8"/><tag k="highway" v="primary"/></way><way id="2"><nd ref="2" lat="52.001" lon="8"/><nd ref="3" lat="52.002" lon="8"/><tag k="highway" v="service"/></way></osm>`
	overpassJSON = `{"elements":[{"type":"way","geometry":[{"lat":52,"lon":8},{"lat":52.001,"lon":8}],"tags":{"highway":"primary"}},{"type":"way","geometry":[{"lat":52.001,"lon":8},{"lat":52.002,"lon":8},null],"tags":{"highway":"service"}}]}`
	lines        = `{"features":[{"geometry":{"type":"LineString","coordinates":[[8,52],[8,52.001]]},"properties":{"highway":"primary","lanes":2}},{"geometry":{"type":"MultiLineString","coordinates":[[[8,52.001],[8,52.002]]]},"properties":{"highway":"Service"}}]}`
)

func TestExportsOfPlaces(t *testing.T) {
	const cells = "lte-1-1-10-1001 true 52 1500 0, lte-1-2-10-1001 true 52 1000 0, [cells with no range, which get 1000 m: 1 places off the map, left out: 1]"
	for text, want := range map[string]string{
		masts: cells, "radio,mcc,net,area,cell,unit,lon,lat,range\n" + masts: cells,
		wigle: "02:00:5e:10:00:01 false 52.001 112 5975, lte-00101_10_1001 true 52.002 1000 0, ",
		"id,lat,lon,radius,channel,bssid,users,cell_id\na,52,8,80,NA,NA,NA,NA\nb,52,8,900,,,,7": "a false 52 80 0, b true 52 900 0, []",
		strings.Replace(wigle, "depot", `a"b`, 1):                                               "02:00:5e:10:00:01 false 52.001 112",
		strings.Replace(wigle, "depot", `"a,b`, 1):                                              "02:00:5e:10:00:01 false 52.001 112",
		strings.Replace(wigle, "-30,0,0", "-30,5,8", 1):                                         "02:00:5e:10:00:01 false 52.001 112",
		"id,lat,lon,radius (km),chan,owner\na,52,8,0.08,36,me":                                  `a false 52 80 5180, [these columns are not used: "owner"]`,
		"id,lat,lon,radius\nmast,52,8,1500":                                                     "may be meant to have the kind cell: 1",
	} {
		found, notes, err := readText(text)
		var got string
		for _, p := range found {
			freqMHz := 0
			if p.Channel.Primary != 0 {
				freqMHz = p.Channel.FreqMHz()
			}
			got += fmt.Sprintf("%s %t %g %g %d, ", p.ID, p.Cell, p.At.Lat, p.RadiusM, freqMHz)
		}
		if got += fmt.Sprint(notes); err != nil || !strings.Contains(got, want) {
			t.Errorf("%q: %s, %v", text, got, err)
		}
	}
}

func TestWaysWithTheirOwnGeometry(t *testing.T) {
	want := []road.Way{{Nodes: []int32{0, 1}}, {Nodes: []int32{1, 2}}}
	for _, text := range []string{overpassXML, strings.ReplaceAll(overpassXML, " ref=", " other="), overpassJSON, lines} {
		if m, _, err := read([]byte(text)); err != nil || !reflect.DeepEqual(m.Ways, want) {
			t.Errorf("%s: %v, %v", text, m, err)
		}
	}
	for text, want := range map[string]string{
		strings.Replace(overpassXML, "</osm>", "<remark> runtime error: Query timed out </remark></osm>", 1): "did not finish",
		`{"elements":[{"type":"way","nodes":[1,2],"tags":{"highway":"primary"}}]}`:                           "out geom",
		`{"elements":[{"id":"1"}]}`: "elements.id must be a whole number, not string",
	} {
		if _, _, err := read([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestADriveAvoidsClosedRoads(t *testing.T) {
	const shortcut = `<osm><node id="1" lat="52" lon="8"/><node id="2" lat="52" lon="8.004"/><node id="3" lat="52.002" lon="8.002"/>
		<way><nd ref="1"/><nd ref="2"/><tag k="highway" v="service"/>%s</way><way><nd ref="1"/><nd ref="3"/><nd ref="2"/><tag k="highway" v="primary"/></way></osm>`
	for tags, open := range map[string]bool{
		`<tag k="access" v="no"/>`: false, `<tag k="access" v="private"/>`: false, `<tag k="motor_vehicle" v="No"/><tag k="access" v="yes"/>`: false,
		`<tag k="motorcar" v="yes"/><tag k="access" v="no"/>`: true, `<tag k="access" v="destination"/>`: true,
	} {
		m, _, err := read(fmt.Appendf(nil, shortcut, tags))
		if err != nil {
			t.Fatal(err)
		}
		n, _ := road.Build(m, nil)
		route, err := n.Route(n.Plane.Point(geo.LatLon{Lat: 52, Lon: 8}), n.Plane.Point(geo.LatLon{Lat: 52, Lon: 8.004}))
		if err != nil || (route.LengthM() < 300) != open {
			t.Errorf("%s: %v, %v", tags, route, err)
		}
	}
}
