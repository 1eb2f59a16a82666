package config

import (
	"reflect"
	"strings"
	"testing"

	"roost/mqtt"
	"roost/radio"
)

func TestVersion1ReadsWhole(t *testing.T) {
	got, err := Read("testdata/version1.toml")
	want := Config{
		Version: 1, Site: "lab", Listen: "127.0.0.1:9000", LoaderListen: ":9001", Hosts: []string{"roost.example"},
		Broker: Broker{":8884", "tls://broker.example:8883", "roost", "broker-password", "broker-ca.pem", true},
		Steering: Steering{
			Mode: mqtt.Propose, WeakDBm: -75, EdgeDBm: -68, MarginDB: 10, ExemptSSIDs: []radio.SSID{"things", "caf\xe9"},
			ExemptClients: []radio.MAC{{2, 0, 0x5e, 0x10, 0, 1}}, Escalate: new(true), EscalateClients: []radio.MAC{{2, 0, 0x5e, 0x10, 0, 2}},
		},
		Channels: Channels{
			Mode: mqtt.Auto, Objective: "paper", ReplanMin: 30, ClientReportS: 300, Radar: true, MaxWidthMHz: 40,
			Allowed2G: []int{1, 5, 9, 13}, Allowed5G: []int{36, 40}, Allowed6G: []int{5, 21},
			Radios: []Radio{{ID: "hall/phy1", Pinned: true, Allowed: []int{149, 153}, MaxWidthMHz: 20}},
		},
		Placement: Placement{mqtt.Propose, "balance", 30, true, false, nil},
		Power:     Default().Power,
		Sleep:     Sleep{mqtt.Propose, 5, []string{"hall/phy0"}},
		Stations:  Stations{"places.csv", "town.osm.pbf", 0.5},
		Names:     Names{"dhcp.leases", true},
		History:   History{7},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
	for _, c := range []Config{want, Default()} {
		if again, err := Parse(c.String()); err != nil || !reflect.DeepEqual(again, c) {
			t.Errorf("%s came back as %+v, %v", c, again, err)
		}
	}
	if changed, err := want.With("steering.margin_db = 5"); err != nil || changed.Steering.MarginDB != 5 || changed.Steering.WeakDBm != -75 {
		t.Errorf("got %+v, %v", changed, err)
	}
	if _, err := want.With("site = 'other'"); err == nil {
		t.Error("the site was changed")
	}
}

func TestANewSiteOnlyAdvisesAndProposes(t *testing.T) {
	c, err := Parse()
	if p := c.Policy(); err != nil || p.Steering != mqtt.Auto || p.Escalate || c.Channels.Mode != mqtt.Propose || c.Sleep.Mode != mqtt.Off {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestADefaultIsNotAWrittenKey(t *testing.T) {
	wide, _ := radio.NewChannel(radio.Band5, 36, 160)
	for text, want := range map[string]int{"": 0, "channels.mode = 'auto'": 0, "channels.max_width_mhz = 80": 1} {
		c, err := Default().With(text, "placement.wired_mbps.attic = 20")
		if err == nil {
			c, err = Parse(c.String()) // as a recording keeps it
		}
		if keys := c.Channels.Limits("hall/phy1", radio.Band5).Against(wide); err != nil || len(keys) != want || c.Placement.WiredMbps["attic"] != 20 {
			t.Errorf("%q: got %v, %v", text, keys, err)
		}
	}
}

var mistakes = map[string]string{
	"[steering]\nweak_db = -70":                            `line 2: there is no key "steering.weak_db"`,
	"[steering]\nweak_dbm = 70":                            "steering.weak_dbm is 70",
	"[steering]\nweak_dbm = 'low'":                         "line 2",
	"[steering]\nmode = 'on'":                              `"on" is not off, propose or auto`,
	"[steering]\nmode = true":                              "is not off",
	"[steering]\nexempt_clients = ['phone']":               `"phone" is not a MAC address`,
	"[steering]\nexempt_ssids = ['" + longName + "']":      "longer than 32 bytes",
	"[channels]\nmode = ''":                                "is not off, propose or auto",
	"[channels]\nallowed_5g = [37]":                        "channels.allowed_5g: there is no channel 37",
	"[channels]\nallowed_2g = []":                          "leaves no legal channel",
	"[channels]\nmax_width_mhz = 60":                       "channels.max_width_mhz is 60",
	"[placement.wired_mbps]\nattic = 0":                    `placement.wired_mbps "attic" is 0`,
	"[[channels.radio]]\nid = 'hall'":                      `radio[0] "hall": id must look like`,
	"[sleep]\nmode = 'auto'\n[steering]\nmode = 'propose'": "sleep.mode is auto, which needs",
	"site = 'a/b'":                                         "site:",
	"version = 2\nnew_key = 1":                             "has version 2",
	"[broker]\nurl = 'tls://user:password@host.example'":   "must not hold a user or password",
}

const longName = "an SSID that is longer than any can be"

func TestErrorsNameThePlaceAndCause(t *testing.T) {
	for text, want := range mistakes {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range mistakes {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		c, err := Parse(string(text))
		if err != nil {
			return
		}
		topic, payload, err := mqtt.Encode(c.Site, mqtt.Envelope{Name: "hall", Message: &mqtt.Desired{Generation: 1, Policy: c.Policy()}})
		if err == nil {
			_, err = mqtt.Decode(topic, payload)
		}
		if err != nil {
			t.Errorf("an AP would refuse this config: %v", err)
		}
	})
}
