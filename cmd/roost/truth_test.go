//go:build linux

package main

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
	"time"

	"roost/internal/coordinator"
	"roost/internal/server"
	"roost/internal/server/history"
	"roost/internal/server/web"
	"roost/mqtt"
	"roost/radio"
)

// A troubledSite is a coordinator in a process of its own, which a test stops, harms and starts again.
type troubledSite struct {
	t           *testing.T
	dir, broker string
	process     *process
}

func newTroubledSite(t *testing.T) *troubledSite {
	t.Parallel()
	s := &troubledSite{t: t, dir: t.TempDir(), broker: freeAddress(t)}
	s.start("plain")
	return s
}

func (s *troubledSite) start(how string) {
	s.t.Helper()
	s.process = command(s.t, how, "serve", "--dir", s.dir, "--listen", "127.0.0.1:0", "--broker-listen", s.broker).start(s.t)
	if !strings.Contains(s.process.said.String(), "serving site") {
		s.t.Fatal(&s.process.said)
	}
}

func (s *troubledSite) stop() { _, _ = s.process.Process.Signal(os.Interrupt), s.process.Wait() }

func (s *troubledSite) path(name string) string { return filepath.Join(s.dir, name) }

func (s *troubledSite) run(status int, want string, args ...string) string {
	s.t.Helper()
	return roost(s.t, status, want, append(args, "--dir", s.dir)...)
}

func (s *troubledSite) await(want string) {
	s.t.Helper()
	eventually(s.t, want, func() bool { return strings.Contains(s.run(0, "", "status"), want) })
}

// warns expects warnings in roost status, and that many of a kind in the metrics.
func (s *troubledSite) warns(kind string, count int, wanted ...string) {
	s.t.Helper()
	for _, want := range wanted {
		s.run(0, want, "status")
	}
	client, _ := server.Dir(s.dir).Client("", "")
	if want := fmt.Sprintf("roost_warnings_by_kind{kind=%q} %d\n", kind, count); !strings.Contains(get(s.t, client.URL+"/metrics", client.Token, 200), want) {
		s.t.Errorf("the metrics lack %s%s", want, s.run(0, "", "status"))
	}
}

func TestWhatVanishesStaysListed(t *testing.T) {
	s := newTroubledSite(t)
	s.run(0, "", "enroll", "attic")
	hall := joinAs(t, s.run(0, "", "enroll", "hall"))
	hall.Send(mqtt.Envelope{Name: "hall", Message: &mqtt.Survey{Checks: []mqtt.Check{{Level: "warn", Topic: "space", Text: "the flash is full", Fix: "remove a package"}}}})
	s.await("the flash is full. Advice: remove a package.")
	hall.Send(mqtt.Envelope{Name: "hall", Message: &mqtt.Report{}})
	s.await("hall/phy1 is off the air")
	hall.Close()
	s.stop()
	s.start("plain")
	s.warns("ap", 2, "attic is offline", "hall is offline", "hall/phy1")
	if spots := ask[web.Map](t, s.dir, "map").APs; len(spots) != 2 {
		t.Errorf("the map has %v", spots)
	}
	s.run(0, "", "revoke", "attic")
	s.run(0, "", "revoke", "hall")
	s.warns("ap", 0, "No AP has reported yet")
}

func TestADamagedHistoryKeepsWhatCanBeRead(t *testing.T) {
	const events, pageBytes = 5000, 4096
	s := newTroubledSite(t)
	s.stop()
	store, err := history.Open(s.path("history.db"), log.New(io.Discard, "", 0))
	if err != nil {
		t.Fatal(err)
	}
	for n := range events {
		store.Add(coordinator.Event{Time: time.Now(), Event: mqtt.Event{Kind: mqtt.KindStay, Reason: fmt.Sprintf("%100d", n)}})
	}
	if err := store.Close(); err != nil {
		t.Fatal(err)
	}
	whole, _ := os.ReadFile(s.path("history.db"))
	middle := len(whole) / pageBytes / 2 * pageBytes
	holed := bytes.Clone(whole)
	copy(holed[middle:], bytes.Repeat([]byte{0xa5}, 6*pageBytes))
	write(t, s.path("history.db"), string(holed))
	backup := filepath.Join(t.TempDir(), "roost.tar.gz")
	s.run(0, "Keep it safe", "backup", backup)
	if after, _ := os.ReadFile(s.path("history.db")); !bytes.Equal(after, holed) {
		t.Error("the backup has changed the history")
	}
	keeps := func(warnings int) {
		t.Helper()
		s.start("plain")
		if got := len(ask[[]coordinator.Event](t, s.dir, "events?kind=stay&limit=10000")); got < events-6*pageBytes/100 || got >= events {
			t.Errorf("%d of %d events are left", got, events)
		}
		s.warns("storage", warnings)
	}
	keeps(1)
	s.run(0, "history.db was damaged", "status")
	s.stop()
	s.run(0, "is restored", "restore", backup)
	keeps(0)
}

func TestAFullDiskIsAWarningAndStopsNothing(t *testing.T) {
	s := newTroubledSite(t)
	uci := s.run(0, "", "enroll", "hall")
	s.stop()
	s.start("files=16384") // less than SQLite needs. The broker's files, which are in RAM, fall under the limit too
	joinAs(t, uci)
	s.run(0, "cannot open its history", "status")
	s.run(0, "", "pause")
	if got := fmt.Sprint(ask[[]coordinator.Event](t, s.dir, "events")); !strings.Contains(got, "paused Roost") {
		t.Errorf("the events are %s", got)
	}
	revoke := command(t, "files=0", "revoke", "hall", "--dir", s.dir)
	if err := revoke.Run(); err != nil {
		t.Fatal(err, &revoke.said)
	}
	if _, in := server.Dir(s.dir).Credentials().Check("hall", password(uci)); in || len(ask[coordinator.Status](t, s.dir, "status").APs) > 0 {
		t.Error("hall is not cut off")
	}
}

func TestEachDamagedFileIsNamed(t *testing.T) {
	s := newTroubledSite(t)
	s.run(0, "", "enroll", "hall")
	s.run(0, "", "user", "alice")
	s.stop()
	for _, name := range []string{"credentials/hall.json", "users/alice.json", "memory.json", "floor-plan"} {
		write(t, s.path(name), `{"vers`)
	}
	s.start("plain")
	s.warns("storage", 4, "credentials/hall.json is damaged", "users/alice.json is damaged", "memory.json was damaged", "floor-plan is damaged")
	s.run(0, "is cut off", "revoke", "hall")
	s.run(0, "", "user", "alice")
	_, _ = os.Remove(s.path("floor-plan")), os.Remove(s.path("memory.json.damaged-1"))
	s.warns("storage", 0)
}

func TestOnlyResumeEndsAPause(t *testing.T) {
	s := newTroubledSite(t)
	restart := func(damaged ...string) {
		s.stop()
		for _, name := range damaged {
			write(t, s.path(name), "\x00\x00")
		}
		s.start("plain")
	}
	s.run(0, "", "name", phone.String(), "a name")
	s.run(0, "", "pause")
	restart("choices.json")
	s.warns("paused", 1, "choices.json was damaged", "steering is off")
	if got := fmt.Sprint(ask[map[string]struct{ Name string }](t, s.dir, "names")); !strings.Contains(got, "a name") {
		t.Errorf("the names are %s", got)
	}
	s.stop()
	saved, _ := os.ReadFile(s.path("choices.json"))
	write(t, s.path("choices.json"), strings.Replace(string(saved), "paused", "pauses", 1))
	s.start("plain")
	for _, refused := range [][]string{{"apply"}, {"steer", phone.String(), "hall/phy1"}} {
		s.run(1, "roost resume", refused...)
	}
	s.run(0, "", "resume")
	restart()
	s.warns("paused", 0)
	restart("choices.json", "choices-copy.json")
	s.warns("paused", 1)

	s.run(0, "", "resume")
	if err := os.MkdirAll(s.path("choices.json.new/in the way"), 0o700); err != nil {
		t.Fatal(err)
	}
	s.run(1, "could not be saved", "pause")
	restart()
	s.warns("paused", 1, "cannot save the settings")
}

// harms are what can befall a file. Each starts from nothing at its path.
var harms = map[string]func(path string) error{
	"deleted":  func(string) error { return nil },
	"emptied":  func(path string) error { return os.WriteFile(path, nil, 0o600) },
	"garbled":  func(path string) error { return os.WriteFile(path, bytes.Repeat([]byte{0xa5}, 9000), 0o600) },
	"a folder": func(path string) error { return os.Mkdir(path, 0o700) },
}

func (s *troubledSite) harm(how string, names ...string) {
	s.t.Helper()
	for _, name := range names {
		if err := errors.Join(os.RemoveAll(s.path(name)), harms[how](s.path(name))); err != nil {
			s.t.Fatal(err)
		}
	}
}

func (s *troubledSite) restartAfter(how string, names ...string) {
	s.t.Helper()
	s.stop()
	s.harm(how, names...)
	s.start("plain")
}

func TestNoFileIsLostInSilence(t *testing.T) {
	for how := range harms {
		t.Run(how, func(t *testing.T) {
			s := newTroubledSite(t)
			s.run(0, "", "enroll", "hall")
			s.run(0, "", "mode", "steering", "off")
			s.restartAfter(how)
			s.warns("storage", 0)
			s.restartAfter(how, "history.db", "trends.db", "memory.json", "choices.json", "credentials/hall.json", "token", "ca.pem", "serving.json", "lock")
			for range 2 { // a restart ends no warning
				for _, want := range []string{"history.db was", "trends.db was", "memory.json was", "choices.json was", "hall cannot connect", "steering is off"} {
					s.run(0, want, "status")
				}
				s.warns("paused", 0)
				s.restartAfter(how)
			}
			s.harm("deleted", "credentials/hall.json")
			s.run(0, "", "enroll", "hall")
			aside, _ := filepath.Glob(s.path("*.damaged-*"))
			for _, path := range aside {
				s.harm("deleted", filepath.Base(path))
			}
			s.harm("deleted", "lost.json")
			s.warns("storage", 0)
		})
	}
}

func TestAFolderWithNoInventoryMissesItsHistoryAndKey(t *testing.T) {
	s := newTroubledSite(t)
	s.restartAfter("deleted", "inventory.json", "trends.db", "choices.json", "choices-copy.json") // as the first release may leave it
	s.warns("storage", 0)
	s.warns("paused", 0)
	s.restartAfter("deleted", "inventory.json", "history.db", "ca-key.pem")
	s.warns("storage", 2, "history.db was deleted", "every AP must be enrolled again")
}

func TestLostSettingsDoNotTurnSteeringOnUnnoticed(t *testing.T) {
	s := newTroubledSite(t)
	write(t, s.path("roost.toml"), "[steering]\nmode = 'off'\n")
	s.restartAfter("deleted", "choices.json", "choices-copy.json")
	s.warns("paused", 1, "choices.json was deleted")
	s.restartAfter("emptied", "roost.toml")
	s.warns("storage", 2, "roost.toml was deleted or emptied")
	write(t, s.path("roost.toml"), "[steering]\nmode = 'off'\n")
	s.warns("storage", 1)
}

func TestHarmToARunningSiteIsAWarning(t *testing.T) {
	s := newTroubledSite(t)
	joinAs(t, s.run(0, "", "enroll", "hall"))
	s.run(0, "", "name", phone.String(), "before")
	s.warns("storage", 0)
	key, _ := os.ReadFile(s.path("ca-key.pem"))
	s.harm("deleted", "history.db", "trends.db", "credentials")
	s.harm("garbled", "ca-key.pem", "roost.toml", "users")
	s.warns("storage", 6, "history.db was deleted", "trends.db was deleted", "hall cannot connect", "ca-key.pem is damaged", "Correct roost.toml", "No password in")
	s.run(0, "", "name", phone.String(), "after")
	write(t, s.path("ca-key.pem"), string(key))
	s.restartAfter("deleted", "roost.toml", "users")
	if got := fmt.Sprint(ask[[]coordinator.Event](t, s.dir, "events")); !strings.Contains(got, "before") || !strings.Contains(got, "after") {
		t.Errorf("the events are %s", got)
	}
}

// upRadios is a report of radios that serve.
func upRadios(ap byte, names ...string) *mqtt.Report {
	on, _ := radio.NewChannel(radio.Band5, 36, 80)
	report := &mqtt.Report{}
	for i, name := range names {
		report.Radios = append(report.Radios, mqtt.Radio{Name: name, State: radio.Up, Channel: on, BSSes: []radio.BSS{{BSSID: radio.MAC{2, 1, ap, byte(i)}, Transitions: true}}})
	}
	return report
}

func TestARadioThatFailsToStartAgainIsAWarning(t *testing.T) {
	s := newTroubledSite(t)
	hall := joinAs(t, s.run(0, "", "enroll", "hall"))
	reportUntil := func(report *mqtt.Report, want string) {
		eventually(t, want, func() bool {
			hall.Send(mqtt.Envelope{Name: "hall", Message: report})
			return strings.Contains(s.run(0, "", "status"), want)
		})
	}
	reportUntil(upRadios(0, "phy0", "phy1"), "hall/phy0")
	s.warns("ap", 0)
	s.restartAfter("deleted") // of both, as after a power cut
	reportUntil(upRadios(0, "phy0"), "hall/phy1 is off the air")
	s.warns("ap", 1, "Run wifi on hall")
	reportUntil(upRadios(0, "phy0", "phy1"), "hall/phy1  up")
	s.warns("ap", 0)
}

func TestEqualWarningsOfApdCheckAreOne(t *testing.T) {
	s := newTroubledSite(t)
	for i, name := range []string{"attic", "hall"} {
		session := joinAs(t, s.run(0, "", "enroll", name))
		session.Send(mqtt.Envelope{Name: name, Message: upRadios(byte(i), "phy0", "phy1")})
		session.Send(mqtt.Envelope{Name: name, Message: &mqtt.Survey{Checks: []mqtt.Check{
			{Level: "warn", Topic: "scans", Text: "phy0 cannot scan"},
			{Level: "warn", Topic: "scans", Text: "phy1 cannot scan"},
			{Level: "warn", Topic: "space", Text: "the flash is full"},
			{Level: "warn", Topic: "clock", Text: "the clock is off by " + fmt.Sprint(i+1) + " h"},
		}}})
	}
	s.await("attic/phy0, attic/phy1, hall/phy0 and hall/phy1 have a warning from apd check: each cannot scan.")
	s.run(0, "attic and hall have a warning from apd check: the flash is full.", "status")
	if shown := s.run(0, "hall has a warning from apd check: the clock is off by 2 h.", "status"); strings.Count(shown, "from apd check") != 4 {
		t.Error(shown)
	}
}

func TestNoWordMisleads(t *testing.T) {
	s := newTroubledSite(t)
	report, fresh := upRadios(0, "phy0", "phy1"), radio.MAC{2, 0, 0, 0, 0, 3}
	report.Clients = []mqtt.Client{{MAC: fresh, BSSID: report.Radios[0].BSSes[0].BSSID}}
	joinAs(t, s.run(0, "", "enroll", "hall")).Send(mqtt.Envelope{Name: "hall", Message: report})
	s.await("hall/phy0")
	if shown := s.run(0, fresh.String(), "status", "--clients") + s.run(0, "not known yet", "explain", fresh.String()); strings.Contains(shown, " 0 dBm") {
		t.Error(shown)
	}

	client, _ := server.Dir(s.dir).Client("", "")
	for _, path := range []string{"status?since=1h", "events?snice=1h", "events.csv?from=1h", "trends?since=1h"} {
		if said := get(t, client.URL+"/api/v1/"+path, client.Token, 400); !strings.Contains(said, "there is no query parameter") {
			t.Errorf("%s gave %s", path, said)
		}
	}

	s.run(0, "", "pause")
	for _, refused := range [][]string{{"apply"}, {"undo"}, {"steer", fresh.String(), "hall/phy1"}} {
		s.run(1, "roost resume", refused...)
	}
	for _, answered := range [][]string{{"status"}, {"mode", "steering", "auto"}, {"explain", fresh.String()}} {
		s.run(0, "roost resume", answered...)
	}
}

func TestAReadOnlyDatabaseIsAWarningBeforeItsFirstWrite(t *testing.T) {
	s := newTroubledSite(t)
	s.stop()
	err := errors.Join(os.Chmod(filepath.Dir(s.dir), 0o755), os.Chmod(s.path("history.db"), 0o400), os.Chmod(s.path("trends.db"), 0o400))
	if os.Geteuid() == 0 {
		paths, _ := filepath.Glob(s.path("*"))
		for _, path := range append(paths, s.dir) {
			if err := os.Chown(path, nobody, -1); err != nil {
				t.Skip("root has no other user here:", err)
			}
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	s.start("nobody")
	s.warns("storage", 2, "history.db: permission denied", "trends.db: permission denied")
	if err := os.Chmod(s.path("history.db"), 0o600); err != nil {
		t.Fatal(err)
	}
	eventually(t, "the history to open", func() bool { return !strings.Contains(s.run(0, "", "status"), "history.db") })
	s.run(0, "", "pause")
	s.warns("storage", 1)
}
