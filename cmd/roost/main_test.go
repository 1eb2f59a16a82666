package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"roost/apd"
	"roost/internal/coordinator"
	"roost/mqtt"
	"roost/radio"
)

var raceDetector bool

// output is written by a command while the test reads it.
type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(b)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// eventually waits for something that real sockets have to carry. Only a hang reaches its limit.
func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	poll, limit := time.Tick(20*time.Millisecond), time.After(3*time.Minute)
	for !done() {
		select {
		case <-poll:
		case <-limit:
			t.Fatalf("gave up on %s", what)
		}
	}
}

// roost runs a command, and expects an exit status and, on either stream, some text.
func roost(t *testing.T, status int, want string, args ...string) (stdout string) {
	t.Helper()
	var out, errs output
	if got := run(env{t.Context(), &out, &errs}, args); got != status || !strings.Contains(out.String()+errs.String(), want) {
		t.Fatalf("roost %q gave %d, want %d and %q:\n%s%s", args, got, status, want, &out, &errs)
	}
	return out.String()
}

// daemon runs a command until stop, and returns the URL that it prints.
func daemon(t *testing.T, args ...string) (url string, stdout *output, stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	stdout, stderr, status := &output{}, &output{}, make(chan int, 1)
	go func() { status <- run(env{ctx, stdout, stderr}, args) }()
	stop = sync.OnceFunc(func() {
		if cancel(); <-status != 0 {
			t.Errorf("roost %q failed: %s", args, stderr)
		}
	})
	t.Cleanup(stop)
	eventually(t, "its URL", func() bool {
		url = regexp.MustCompile(`http://[\d.:]+`).FindString(stderr.String())
		return url != "" || len(status) > 0
	})
	return url, stdout, stop
}

func get(t *testing.T, url, token string, status int) string {
	t.Helper()
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(token))
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	body, _ := io.ReadAll(response.Body)
	if response.StatusCode != status {
		t.Errorf("%s gave %s: %s", url, response.Status, body)
	}
	return string(body)
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

var (
	bssid = radio.MAC{2, 0, 0, 0, 0, 1}
	phone = radio.MAC{2, 0, 0, 0, 0, 2}
)

// joinAs connects with an enrolled AP's config, and reports one client until the coordinator answers.
func joinAs(t *testing.T, uci string) *mqtt.Session {
	t.Helper()
	c, err := apd.ReadConfig(write(t, filepath.Join(t.TempDir(), "apd"), uci))
	if err != nil {
		t.Fatal(err)
	}
	session, err := mqtt.Dial(c.MQTT, log.New(io.Discard, "", 0))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(session.Close)
	on, _ := radio.NewChannel(radio.Band5, 36, 80)
	report := &mqtt.Report{
		Radios:  []mqtt.Radio{{Name: "phy1", State: radio.Up, Channel: on, BSSes: []radio.BSS{{BSSID: bssid, Network: radio.Network{SSID: "a\x1b[2Jb"}}}}},
		Clients: []mqtt.Client{{MAC: phone, BSSID: bssid, SignalDBm: -50, Why: "its signal is good"}},
	}
	eventually(t, "the desired state", func() bool {
		session.Send(mqtt.Envelope{Name: c.MQTT.Name, Message: report})
		return len(session.Receive()) > 0
	})
	return session
}

func TestASiteFromNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new site")
	t.Setenv("ROOST_DIR", dir)
	roost(t, 1, "start roost serve first", "enroll", "hall")
	serve := []string{"serve", "--listen", "127.0.0.1:0", "--broker-listen", "127.0.0.1:0"}
	url, _, stop := daemon(t, serve...)
	roost(t, 1, "another roost serve is using", serve...)
	roost(t, 0, "No AP has reported yet", "status")

	session := joinAs(t, roost(t, 0, "option ca", "enroll", "hall"))
	roost(t, 2, "enrolled already", "enroll", "hall")
	roost(t, 0, `a\x1b[2Jb`, "status")
	roost(t, 0, "cannot steer: its hostapd has no 802.11v", "status")
	roost(t, 0, "It stays there because its signal is good", "explain", "02-00-00-00-00-02")
	roost(t, 1, "no AP has seen", "explain", "02:00:00:00:00:03")
	roost(t, 0, "There is nothing to apply", "apply")

	token, _ := os.ReadFile(filepath.Join(dir, "token"))
	get(t, url+"/healthz", "", http.StatusOK)
	get(t, url+"/api/v1/events?limit=0", string(token), http.StatusBadRequest)
	for path, want := range map[string]string{
		"/metrics": `roost_radio_clients{radio="hall/phy1"} 1`, "/api/v1/site": `"id":"hall/phy1"`, "/api/v1/events": `"kind":"ap"`,
	} {
		get(t, url+path, "wrong", http.StatusUnauthorized)
		if body := get(t, url+path, string(token), http.StatusOK); !strings.Contains(body, want) {
			t.Errorf("%s lacks %s:\n%s", path, want, body)
		}
	}
	session.Send(mqtt.Envelope{Name: "hall", Message: &mqtt.Event{Kind: mqtt.KindStay, Client: phone, Reason: "it likes it here"}})
	session.Close()
	eventually(t, "hall to be offline", func() bool { return strings.Contains(roost(t, 0, "", "status"), "hall is offline") })

	uci := roost(t, 0, "", "enroll", "hall", "--replace")
	session = joinAs(t, uci)
	roost(t, 2, "nothing is enrolled as", "revoke", "attic")
	roost(t, 0, "hall is cut off", "revoke", "hall")
	eventually(t, "its connection to end", func() bool { return !session.Online() })
	if c, _ := apd.ReadConfig(write(t, filepath.Join(t.TempDir(), "apd"), uci)); !errors.Is(mqtt.Try(t.Context(), c.MQTT), mqtt.ErrDenied) {
		t.Error("a revoked AP gets in")
	}

	stop()
	roost(t, 1, "is roost serve running?", "status")
	roost(t, 1, "is roost serve running?", "enroll", "root@127.0.0.1")
	daemon(t, serve...)
	roost(t, 0, "No AP has reported yet", "status")
	roost(t, 0, "it likes it here", "explain", phone.String())
}

func TestTheDemoHandsOverAndChangesAChannel(t *testing.T) {
	url, decisions, _ := daemon(t, "demo", "--listen", "127.0.0.1:0", "--speed", "20")
	eventually(t, "a handover and a channel change", func() bool {
		return strings.Contains(decisions.String(), "it moved as asked") && strings.Contains(decisions.String(), "channel done")
	})
	var status coordinator.Status
	if err := json.Unmarshal([]byte(roost(t, 0, "", "status", "--url", url, "--json")), &status); err != nil || len(status.APs) != 12 {
		t.Errorf("%d APs, %v", len(status.APs), err)
	}
	snapshot := write(t, filepath.Join(t.TempDir(), "site.json"), get(t, url+"/api/v1/site", "", http.StatusOK))
	roost(t, 0, "ap12/phy1", "plan", "channels", snapshot)
	roost(t, 0, "Peak load", "plan", "assoc", snapshot)
	roost(t, 0, "The worst-off client gets", "plan", "window", snapshot)
}

func TestWrongUsageAndInputGiveStatus2(t *testing.T) {
	dir := t.TempDir()
	roost(t, 0, "Usage: roost")
	roost(t, 2, "see roost --help", "sevre")
	roost(t, 2, "is not a MAC address", "explain", "phone")
	roost(t, 2, "is not a name", "enroll", "../hall", "--dir", dir)
	roost(t, 2, "one bare name, or APs as root@", "enroll", "hall", "attic", "--dir", dir)
	roost(t, 2, "no such file", "plan", "channels", filepath.Join(dir, "none.json"))
	roost(t, 2, "site.json: line 1", "plan", "channels", write(t, filepath.Join(dir, "site.json"), "{version: 1}"))
	write(t, filepath.Join(dir, "roost.toml"), "\ufeffsite = 'a'\r\nmode = 'auto'\r\n")
	roost(t, 2, `roost.toml: line 2: there is no key "mode"`, "serve", "--dir", dir)
}
