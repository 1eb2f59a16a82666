//go:build linux

package main

import (
	"bytes"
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
