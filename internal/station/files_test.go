package station

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roost/internal/common/file"
	"roost/mqtt"
	"roost/radio"
)

func fixture(t testing.TB, name string) []byte {
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return bytes.TrimSpace(data)
}

func newAgent() *Agent { return New(Default(), nil, nil, log.New(io.Discard, "", 0)) }

func TestVersion1FilesReadWhole(t *testing.T) {
	a, data := newAgent(), fixture(t, "cache-version1.json")
	err := a.Load(data)
	if saved, _ := a.Save(); err != nil || !bytes.Equal(saved, data) {
		t.Errorf("the cache came back as %s, %v", saved, err)
	}
	if err := a.Load([]byte(`{"version":2,"places":7}`)); !errors.Is(err, file.ErrNewer) {
		t.Errorf("a newer cache gives %v", err)
	}
	c, err := ReadConfig("testdata/version1.toml")
	if m, _ := c.MQTT(); err != nil || !m.Station || m.Username != "van" || c.Scheme != "3gpp" || c.Sigma0DB != 2 || c.LeaveDBm != -82 {
		t.Errorf("the config reads as %+v, %v", c, err)
	}
}

func TestABadConfigNamesItsFault(t *testing.T) {
	for _, c := range [][3]string{
		{"gpsd =", "gps =", `line 10: there is no key "gps"`}, {"3GPP", "best", "scheme is"}, {"= -76", "= -81", "enter_dbm is -81"},
		{"margin_db = 6", "hold_db = -1", "hold_db is -1"}, {"2.5", "nan", "phi0_db"}, {"tls:", "http:", "broker: "}, {`server_name = "roost"`, `ca = "x"`, "ca is not"},
	} {
		path := filepath.Join(t.TempDir(), "station.toml")
		err := os.WriteFile(path, bytes.Replace(fixture(t, "version1.toml"), []byte(c[0]), []byte(c[1]), 1), 0o600)
		if _, failure := ReadConfig(path); err != nil || failure == nil || !strings.Contains(failure.Error(), c[2]) {
			t.Errorf("with %s: %v", c[1], failure)
		}
	}
}

func TestADirectoryReplacesOnlyWhatItSpeaksFor(t *testing.T) {
	at := func(n byte, lat float64) mqtt.Place {
		return mqtt.Place{Address: radio.MAC{2, n}, FreqMHz: 5180, Covers: &mqtt.Area{Lat: lat, RadiusM: 80}}
	}
	var c cache
	c.merge(&mqtt.Directory{Places: []mqtt.Place{at(1, 0), at(2, 0), at(3, 1)}})
	c.learn(Heard{BSSID: radio.MAC{2, 4}, FreqMHz: 2412}, nil)
	c.merge(&mqtt.Directory{Places: []mqtt.Place{at(2, 0)}, Whole: &mqtt.Area{RadiusM: 2000}})
	var got []byte
	for _, p := range c.Places {
		got = append(got, p.Address[1])
	}
	if !bytes.Equal(got, []byte{2, 4, 3}) {
		t.Errorf("it holds %v", got)
	}
}

func recording() string {
	text := "time_s,cell,signal_dbm,moving\n"
	for second := range 100 {
		text += fmt.Sprintf("%d,7,%d,%t\n", second, -90-second%3, second >= 50)
	}
	return text
}

func TestARecordingFallsIntoIntervals(t *testing.T) {
	var in Intervals
	// Each take's first interval has none before it, and its last is not closed.
	if err := in.read([]byte(recording())); err != nil || len(in.Resting) != 3 || len(in.Moving) != 3 {
		t.Errorf("got %+v, %v", in, err)
	}
	if err := in.read([]byte(recording() + "100,7,90,true")); err == nil || !strings.Contains(err.Error(), "line 102: signal_dbm") {
		t.Error(err)
	}
}

func FuzzFiles(f *testing.F) {
	f.Add(fixture(f, "cache-version1.json"))
	f.Add([]byte(recording()))
	f.Fuzz(func(t *testing.T, data []byte) {
		_ = new(Intervals).read(data)
		if a := newAgent(); a.Load(data) == nil {
			if saved, err := a.Save(); err != nil || newAgent().Load(saved) != nil {
				t.Errorf("%s was saved as %s, %v", data, saved, err)
			}
		}
	})
}
