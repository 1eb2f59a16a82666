package apd

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"roost/internal/common/file"
	"roost/mqtt"
)

const sampleConfig = `config apd main
	option name hall
	option site "home"
	option Broker mqtts://pi
	option steering Propose
	list exempt_ssid 'my things'
	list exempt_client 02-00-5E-10-00-01
	option scan no
`

func TestConfig(t *testing.T) {
	c, err := parseConfig(sampleConfig)
	if err != nil || c.MQTT != (mqtt.Config{Name: "hall", Site: "home", Broker: "tls://pi:8883"}) || c.Steering != mqtt.Propose ||
		!c.NoScan || c.ExemptSSIDs[0] != "my things" || c.ExemptClients[0].String() != "02:00:5e:10:00:01" || c.StateDir != "/etc/apd" {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestConfigErrorsNameLineAndOption(t *testing.T) {
	for extra, want := range map[string]string{
		"option sacn 1":           `9: option "sacn": no such option`,
		"option name attic":       "9: name is already set on line 2",
		"list exempt_client me":   `9: option "exempt_client": "me" is not a MAC address`,
		"option ca AAAA":          `9: option "ca": not a certificate`,
		"option version 2":        `9: option "version": this apd reads version 1`,
		"config wifi-device one;": "9: the file must have one section",
	} {
		if _, err := parseConfig(sampleConfig + extra); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v", extra, err)
		}
	}
}

func FuzzConfig(f *testing.F) {
	f.Add(sampleConfig)
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := parseConfig(text); err == nil && c.MQTT.Broker != "" && errors.Join(mqtt.CheckName(c.MQTT.Name), mqtt.CheckName(c.MQTT.Site)) != nil {
			t.Errorf("got %+v", c)
		}
	})
}

func enrolled() *Agent { return New(Config{}, nil, &mqtt.Session{}, nil) }

func stateVersion1(t testing.TB) []byte {
	data, err := os.ReadFile("testdata/state-version1.json")
	if err != nil {
		t.Fatal(err)
	}
	return bytes.TrimSpace(data)
}

func TestVersion1StateReadsWhole(t *testing.T) {
	a, want := enrolled(), stateVersion1(t)
	if err := a.Load(want); err != nil {
		t.Fatal(err)
	}
	if got, err := a.Save(); err != nil || !bytes.Equal(got, want) || a.ap.Policy.Steering != mqtt.Propose {
		t.Errorf("got %s, %v", got, err)
	}
	if err := enrolled().Load([]byte(`{"version":2,"peers":7}`)); !errors.Is(err, file.ErrNewer) {
		t.Errorf("a newer file gave %v", err)
	}
}

func FuzzState(f *testing.F) {
	f.Add(stateVersion1(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		a := enrolled()
		if a.Load(data) != nil {
			return
		}
		saved, err := a.Save()
		if err = errors.Join(err, enrolled().Load(saved)); err != nil {
			t.Error(err)
		}
	})
}
