package geodata

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"google.golang.org/protobuf/encoding/protowire"

	"roost/internal/common/file"
	"roost/internal/plan/road"
)

// town has a street that leaves the extract, one drawn against its direction, a roundabout and a footway.
const town = `<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
 <node id="1" lat="52.000" lon="8.000"/><node id="2" lat="52.001" lon="8.000"><tag k="highway" v="stop"/></node>
 <node id="3" lat="52.002" lon="8.000"/><node id="4" lat="52.002" lon="8.001"/><node id="5" lat="52.003" lon="8.001"/>
 <way id="1"><nd ref="1"/><nd ref="2"/><nd ref="99"/><nd ref="3"/><tag k="highway" v="residential"/><tag k="name" v="Straße"/></way>
 <way id="2"><nd ref="3"/><nd ref="2"/><tag k="highway" v="primary_link"/><tag k="oneway" v="-1"/></way>
 <way id="3"><nd ref="3"/><nd ref="4"/><nd ref="5"/><nd ref="3"/><tag k="highway" v="tertiary"/><tag k="junction" v="roundabout"/></way>
 <way id="4"><nd ref="1"/><nd ref="4"/><tag k="highway" v="footway"/></way>
</osm>
`

var townWays = []road.Way{{Nodes: []int32{0, 1}, Name: "Straße"}, {Nodes: []int32{1, 2}, OneWay: true}, {Nodes: []int32{2, 3, 4, 2}, OneWay: true}}

func blob(tag protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, tag, protowire.BytesType), slices.Concat(parts...))
}

func deltas(tag protowire.Number, values ...int64) []byte {
	var b []byte
	var last int64
	for _, v := range values {
		b, last = protowire.AppendVarint(b, protowire.EncodeZigZag(v-last)), v
	}
	return blob(tag, b)
}

func pbfBlock(kind string, data []byte) []byte {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(data)
	_ = w.Close()
	body := blob(3, packed.Bytes())
	header := protowire.AppendVarint(append(blob(1, []byte(kind)), 3<<3), uint64(len(body)))
	return slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(header))), header, body)
}

func townBlock() []byte {
	var table []byte
	for _, s := range []string{"", "highway", "residential", "name", "Straße", "primary_link", "oneway", "-1", "tertiary", "junction", "roundabout"} {
		table = append(table, blob(1, []byte(s))...)
	}
	way := func(keys, values []byte, refs ...int64) []byte {
		return blob(3, blob(2, keys), blob(3, values), deltas(8, refs...))
	}
	return slices.Concat(blob(1, table),
		blob(2, blob(2, deltas(1, 1, 2, 3, 4, 5), deltas(8, 520000000, 520010000, 520020000, 520020000, 520030000), deltas(9, 8e7, 8e7, 8e7, 80010000, 80010000))),
		blob(2, way([]byte{1, 3}, []byte{2, 4}, 1, 2, 99, 3), way([]byte{1, 6}, []byte{5, 7}, 3, 2), way([]byte{1, 9}, []byte{8, 10}, 3, 4, 5, 3)))
}

func townPBF() []byte {
	return append(pbfBlock("OSMHeader", blob(4, []byte("DenseNodes"))), pbfBlock("OSMData", townBlock())...)
}

func gzipped(r io.Reader) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.Copy(w, r)
	_ = w.Close()
	return b.Bytes()
}

func read(b []byte) (*road.Map, []string, error) {
	return readMap(context.Background(), bytes.NewReader(b))
}

func TestEveryFormOfAMapReadsTheSame(t *testing.T) {
	want, warnings, err := read([]byte(town))
	if err != nil || !reflect.DeepEqual(want.Ways, townWays) || fmt.Sprint(warnings) != "[1 ways are cut at the extract's edge]" {
		t.Fatal(want, warnings, err)
	}
	wide, _ := binary.Append([]byte{0xff, 0xfe}, binary.LittleEndian, utf16.Encode([]rune(strings.Replace(town, "UTF-8", "UTF-16", 1))))
	for name, b := range map[string][]byte{
		"pbf": townPBF(), "gzip": gzipped(strings.NewReader(town)), "bom": []byte("\ufeff" + town), "utf-16": wide,
		"latin-1": []byte(strings.NewReplacer("UTF-8", "ISO-8859-1", "ß", "\xdf").Replace(town)),
	} {
		if got, _, err := read(b); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
}

func TestAMapThatIsCutAnywhereIsRefused(t *testing.T) {
	for _, whole := range [][]byte{[]byte(strings.TrimSpace(town)), townPBF(), gzipped(strings.NewReader(town))} {
		for n := 50; n < len(whole); n++ {
			if _, _, err := read(whole[:n]); err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Fatalf("%q gives %v", whole[:n], err)
			}
		}
	}
}

func TestBadMapsNameTheirFault(t *testing.T) {
	for text, want := range map[string]string{
		"":                  "empty",
		"<html>Not found":   "starts with <html>",
		"id,lat,lon\n1,2,3": "not OpenStreetMap",
		"<osm></osm>":       "no road",
		"\x00\x00\xff\xff":  "cut short",
		strings.Replace(town, `lat="52.003" lon="8.001"`, `lat="120" lon="8"`, 1):                "line 4: node 5: latitude 120 is beyond 90",
		strings.Replace(town, `52.003`, `52,003`, 1):                                             `line 4: <node> has lat="52,003"`,
		strings.Replace(town, `52.003`, `55`, 1):                                                 "span 334 km",
		string(gzipped(strings.NewReader("<osm>" + strings.Repeat(" ", 2*maxTokenBytes)))):       "longer than 1024 KiB",
		string(append(pbfBlock("OSMHeader", nil), pbfBlock("OSMData", make([]byte, 40<<20))...)): "damaged",
	} {
		if _, _, err := read([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gives %v, want %s", text, err, want)
		}
	}
}

func FuzzMap(f *testing.F) {
	f.Add([]byte(town), false)
	f.Add(townPBF(), false)
	f.Add([]byte(overpassXML), false)
	f.Add([]byte(overpassJSON), false)
	f.Add([]byte(lines), false)
	f.Add(townBlock(), true)
	f.Fuzz(func(t *testing.T, b []byte, block bool) {
		if block { // past the checksum
			b = append(pbfBlock("OSMHeader", nil), pbfBlock("OSMData", b)...)
		}
		m, _, err := read(b)
		if err != nil {
			return
		}
		n, err := road.Build(m, []road.Place{{ID: "a", At: m.Plane.LatLon(m.Nodes[0]), RadiusM: 80}})
		if err != nil {
			t.Fatal(err)
		}
		for _, method := range []road.Method{road.Path, road.Longest} {
			plan, err := n.Plan(context.Background(), method, n.Segments, road.Conditions{})
			if _, failure := n.GeoJSON(plan); err != nil || failure != nil {
				t.Fatal(err, failure)
			}
		}
	})
}

const places = `id,kind,lat,lon,radius_m,channel,subnet,bssid,cell_id
hall,ap,52.0005,8.0001,80.5,36,north,02:00:00:00:00:01,
mast,cell,52.002,8.01,1500,,,,13828438
`

func readText(text string) ([]road.Place, []string, error) {
	m, _, _ := read([]byte(town))
	clean, err := file.Text([]byte(text))
	if err != nil {
		return nil, nil, err
	}
	return readPlaces(clean, m)
}

func TestEveryFormOfAListReadsTheSame(t *testing.T) {
	want, _, err := readText(places)
	if err != nil || len(want) != 2 || want[0].Channel.FreqMHz() != 5180 || want[0].RadiusM != 80.5 || !want[1].Cell {
		t.Fatal(want, err)
	}
	for name, text := range map[string]string{
		"a spreadsheet": "\ufeffOur APs;;;\r\n;;;\r\nName;Type;Latitude;Longitude;Radius (m);CHANNEL;Subnet;BSSID;Cell ID;\r\n" +
			"hall;AP;52,0005;8,0001;80,5;36;North;02-00-00-00-00-01;;\r\n;;;;\r\n mast ;LTE;52,002;8,01;1500;;;;0xD30156\r\n",
		"tabs": strings.ReplaceAll(places, ",", "\t"),
		"GeoJSON": `{"type":"FeatureCollection","features":[
			{"id":"hall","geometry":{"type":"Point","coordinates":[8.0001,52.0005,70]},"properties":{"radius":80.500,"channel":36,"subnet":"north","bssid":"02:00:00:00:00:01"}},
			{"geometry":{"type":"Point","coordinates":[8.01,52.002]},"properties":{"Name":"mast","kind":"cell","radius_m":"1500","cell_id":13828438,"channel":null}}]}`,
	} {
		if got, _, err := readText(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
}

func TestAPlaceOffTheMapIsAWarning(t *testing.T) {
	if _, warnings, err := readText(places + "far,ap,53,8,80"); err != nil || !strings.Contains(fmt.Sprint(warnings), "such as far (line 4)") {
		t.Error(warnings, err)
	}
}

func TestBadListsNameTheirFault(t *testing.T) {
	for _, c := range [][3]string{
		{"radius_m", "size", "line 1: there is no column radius_m or radius"},
		{"lat,lon", "lon,lat", "line 2: hall is off the map at latitude 8.0001 and longitude 52.0005, but on it if they are swapped"},
		{"52.0005,8.0001", "120,8", "line 2: latitude 120 is beyond 90; latitude and longitude look swapped"},
		{"52.0005", "52,0005,1", "line 2: 10 cells under 9 headings"},
		{"80.5", "", "line 2: radius_m: the value is missing"},
		{"80.5", "-3", "line 2: radius_m: -3 is not from 1 to 50000"},
		{"1500", "1.500", "line 3: radius_m: \"1.500\" may have decimals or thousands"},
		{",36,", ",37,", "line 2: channel: "},
		{"mast,cell", "mast,tower", `line 3: kind: "tower"`},
		{"mast", "hall", "line 3: the id hall is also that of line 2"},
		{"mast", "a\x1b[2J", "line 3: id: "},
		{"mast", `"mast`, "line 3: "},
		{"subnet", "Lat", `line 1: there are two columns "lat"`},
		{"52.00", "12.00", "2 of 2 places are off the map"},
		{places, `{"features":[{"geometry":{"type":"Polygon"}}]}`, "feature 1: its geometry is not a Point"},
		{places, "{\n\"features\":[", "line 2, column 12: "},
	} {
		if _, _, err := readText(strings.ReplaceAll(places, c[0], c[1])); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: %v", c[1], err)
		}
	}
}

func FuzzPlaces(f *testing.F) {
	f.Add(places)
	f.Add(masts)
	f.Add(wigle)
	f.Add(`{"features":[{"id":1,"geometry":{"type":"Point","coordinates":[8,52]},"properties":{"radius":80}}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		found, _, err := readText(text)
		for _, p := range found {
			if err == nil && (p.At.Validate() != nil || p.RadiusM < 1 || p.ID == "") {
				t.Errorf("got %+v", p)
			}
		}
	})
}
