//go:build tools

package main

import (
	"fmt"
	"net"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"testing"
)

func tool(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v: %s", name, err, out)
	}
	return string(out)
}

func TestWithToolMosquittoSubReadsTheEmbeddedBroker(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("ROOST_DIR", dir)
	daemon(t, "serve", "--listen", "127.0.0.1:0", "--broker-listen", "127.0.0.1:0")
	joinAs(t, roost(t, 0, "", "enroll", "hall"))
	options := strings.Fields(roost(t, 0, "--cafile", "enroll", "me", "--observer"))
	got := tool(t, "mosquitto_sub", append(options, "-v", "-C", "1", "-W", "60", "-t", "roost/home/ap/+/status")...)
	if want := `roost/home/ap/hall/status {"version":1,"online":true}` + "\n"; got != want {
		t.Errorf("got %q", got)
	}
}

func TestWithToolMosquittoAsTheBroker(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("ROOST_DIR", dir)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	port := l.Addr().(*net.TCPAddr).Port
	_ = l.Close()

	// The coordinator starts first, and waits for its broker.
	write(t, filepath.Join(dir, "password"), "sesame\r\n")
	write(t, filepath.Join(dir, "roost.toml"), "[broker]\nusername = 'boss'\npassword_file = 'password'\n")
	daemon(t, "serve", "--listen", "127.0.0.1:0", "--broker", fmt.Sprint("tcp://127.0.0.1:", port))
	roost(t, 0, "no connection to its broker", "status")
	uci := roost(t, 0, "must write roost/home/ap/hall/+", "enroll", "hall")
	_, password, _ := strings.Cut(uci, "option password")
	users := write(t, filepath.Join(dir, "users"), "boss:sesame\nhall:"+strings.Trim(password, " '\n")+"\n")
	tool(t, "mosquitto_passwd", "-U", users)
	me, err := user.Current()
	if err != nil {
		t.Fatal(err)
	}
	settings := write(t, filepath.Join(dir, "mosquitto.conf"), fmt.Sprintf("user %s\nlistener %d 127.0.0.1\npassword_file %s\n", me.Username, port, users))
	mosquitto := exec.CommandContext(t.Context(), "/usr/sbin/mosquitto", "-c", settings)
	if err := mosquitto.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = mosquitto.Wait() })

	joinAs(t, uci)
	roost(t, 0, "hall/phy1", "status")
}
