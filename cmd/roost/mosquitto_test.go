//go:build tools && linux

package main

import (
	"cmp"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"roost/internal/coordinator"
	"roost/mqtt"
	"roost/radio"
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
	t.Setenv("XDG_CONFIG_HOME", dir)
	daemon(t, serveAnywhere...)
	joinAs(t, roost(t, 0, "", "enroll", "hall"))
	write(t, filepath.Join(dir, "mosquitto_sub"), roost(t, 0, "--cafile", "enroll", "me", "--observer"))
	got := tool(t, "mosquitto_sub", "-v", "-C", "1", "-W", "60", "-t", "roost/home/ap/+/status")
	if want := `roost/home/ap/hall/status {"version":1,"online":true}` + "\n"; got != want {
		t.Errorf("got %q", got)
	}
}

// A mosquitto is an outside broker, with the rights that roost acl gives.
type mosquitto struct {
	*testing.T
	dir, address, users, acl string
	process                  *exec.Cmd
}

func newMosquitto(t *testing.T) *mosquitto {
	t.Parallel()
	return &mosquitto{T: t, dir: t.TempDir(), address: freeAddress(t)}
}

// coordinate starts a coordinator, which waits for its broker.
func (m *mosquitto) coordinate(site, more string) (dir string, p *process) {
	dir = m.TempDir()
	write(m.T, filepath.Join(dir, "password"), "sesame\r\n")
	write(m.T, filepath.Join(dir, "roost.toml"), fmt.Sprintf("site = %q\n[broker]\nusername = 'boss-%[1]s'\npassword_file = 'password'\n%s", site, more))
	return dir, command(m.T, "plain", "serve", "--dir", dir, "--listen", "127.0.0.1:0", "--broker", "tcp://"+m.address).start(m.T)
}

func (m *mosquitto) enroll(dir, site string, aps ...string) (ucis []string) {
	m.users += "boss-" + site + ":sesame\n"
	for _, name := range aps {
		uci := roost(m.T, 0, "roost acl", "enroll", name, "--dir", dir)
		m.users, ucis = m.users+name+":"+password(uci)+"\n", append(ucis, uci)
	}
	m.acl += roost(m.T, 0, "", "acl", "--dir", dir)
	return ucis
}

func (m *mosquitto) start() {
	users := write(m.T, filepath.Join(m.dir, "users"), m.users)
	tool(m.T, "mosquitto_passwd", "-U", users)
	me, _ := user.Current()
	host, port, _ := net.SplitHostPort(m.address)
	settings := fmt.Sprintf("user %s\nlistener %s %s\npassword_file %s\nacl_file %s\n", me.Username, port, host, users, write(m.T, filepath.Join(m.dir, "acl"), m.acl))
	p := exec.CommandContext(m.Context(), "/usr/sbin/mosquitto", "-c", write(m.T, filepath.Join(m.dir, "mosquitto.conf"), settings))
	if err := p.Start(); err != nil {
		m.Fatal(err)
	}
	m.process = p
	m.Cleanup(func() { _ = p.Wait() })
}

func (m *mosquitto) dial(c mqtt.Config) *mqtt.Session {
	c.Broker = "tcp://" + m.address
	s, err := mqtt.Dial(c, log.New(io.Discard, "", 0))
	if err != nil {
		m.Fatal(err)
	}
	m.Cleanup(s.Close)
	eventually(m.T, "a connection", s.Online)
	return s
}

func apsOf(t *testing.T, dir string) (list string) {
	for _, ap := range ask[coordinator.Status](t, dir, "status").APs {
		list += fmt.Sprint(ap.Name, ":", ap.Online, " ")
	}
	return list
}

func TestWithToolTwoSitesShareAMosquittoThatDies(t *testing.T) {
	m := newMosquitto(t)
	north, _ := m.coordinate("north", "")
	south, _ := m.coordinate("south", "[steering]\nmargin_db = 11")
	roost(t, 0, "no connection to its broker", "status", "--dir", north)
	ours, theirs := m.enroll(north, "north", "hall", "attic"), m.enroll(south, "south", "shed")
	m.start()
	hall, shed := joinAs(t, ours[0]), joinAs(t, theirs[0])

	// attic's credential poses as hall, and as the coordinator of its own site and of the other.
	var posers []*mqtt.Session
	for _, c := range []mqtt.Config{{Site: "north", Name: "hall"}, {Site: "north"}, {Site: "south"}, {Site: "south", Name: "attic"}} {
		c.Username, c.Password = "attic", password(ours[1])
		s := m.dial(c)
		s.Send(mqtt.Envelope{Name: "hall", Message: &mqtt.Leases{ForS: 99}})
		s.Send(mqtt.Envelope{Name: "ghost", Message: &mqtt.Report{}})
		s.Send(mqtt.Envelope{Name: cmp.Or(c.Name, "hall"), Message: &mqtt.Event{Kind: mqtt.KindRadar, Reason: "forged"}})
		posers = append(posers, s)
	}
	roost(t, 0, "", "mode", "steering", "propose", "--dir", north)
	eventually(t, "the new policy", func() (got bool) {
		for _, e := range hall.Receive() {
			d, _ := e.Message.(*mqtt.Desired)
			if l, ok := e.Message.(*mqtt.Leases); ok && l.ForS == 99 {
				t.Error("a forged lease arrived")
			}
			got = got || d != nil && d.Policy.Steering == mqtt.Propose
		}
		return got
	})
	for _, s := range posers {
		if s.Close(); len(s.Receive()) > 0 {
			t.Error("a poser has read something")
		}
	}
	if got := apsOf(t, north) + apsOf(t, south) + fmt.Sprint(ask[[]coordinator.Event](t, north, "events?kind=radar")); got != "attic:false hall:true shed:true []" {
		t.Error(got)
	}

	_, _ = m.process.Process.Kill(), m.process.Wait()
	eventually(t, "the loss", func() bool { return !hall.Online() && !shed.Online() })
	m.start()
	told(t, hall, func(p mqtt.Policy) bool { return p.MarginDB == 8 })
}

func TestWithToolAStaleRetainedCommandIsNotObeyed(t *testing.T) {
	m := newMosquitto(t)
	dir, p := m.coordinate("north", "")
	uci := m.enroll(dir, "north", "hall")[0]
	p.kill()
	m.start()
	boss := m.dial(mqtt.Config{Site: "north", Username: "boss-north", Password: "sesame"})
	host, port, _ := net.SplitHostPort(m.address)
	tool(t, "mosquitto_pub", "-h", host, "-p", port, "-u", "boss-north", "-P", "sesame", "-q", "1", "-r", "-t", "roost/north/to/hall/leases", "-m", `{"version":1,"for_s":120,"asleep":["phy1"]}`)
	hall := m.dial(mqtt.Config{Site: "north", Name: "hall", Username: "hall", Password: password(uci)})
	boss.Send(mqtt.Envelope{Name: "hall", Message: &mqtt.Leases{ForS: 1}})
	var got []mqtt.Envelope
	eventually(t, "the fresh one", func() bool { got = hall.Receive(); return got != nil })
	if first := got[0].Message.(*mqtt.Leases); first.ForS != 1 {
		t.Errorf("%+v", first)
	}
}

func TestWithToolAStandbyTakesOverAndTwoNeverGiveOrders(t *testing.T) {
	m := newMosquitto(t)
	dir, first := m.coordinate("north", "standby = true\n[steering]\nmargin_db = 5")
	uci := m.enroll(dir, "north", "hall")[0]
	m.start()
	hall := joinAs(t, uci)
	_, second := m.coordinate("north", "standby = true\n[steering]\nmargin_db = 6")

	// An AP that never takes its orders is sent them again and again, by any coordinator that is connected.
	var margins []int
	until := func(what string, done func() bool) {
		eventually(t, what, func() bool {
			hall.Send(mqtt.Envelope{Name: "hall", Message: &mqtt.Report{}})
			for _, e := range hall.Receive() {
				if d, ok := e.Message.(*mqtt.Desired); ok {
					margins = append(margins, d.Policy.MarginDB)
				}
			}
			return done()
		})
	}
	orders := func(margin, n int) {
		from := len(margins)
		until(fmt.Sprint("orders with ", margin), func() bool { return strings.Count(fmt.Sprint(margins[from:]), fmt.Sprint(margin)) >= n })
	}
	until("the second to stand by", func() bool { return strings.Contains(second.said.String(), "stands by") })
	orders(5, 2)
	_ = first.Process.Signal(syscall.SIGSTOP) // it keeps its connection, and its belief that it leads
	orders(6, 1)
	_ = first.Process.Signal(syscall.SIGCONT)
	until("the first to stand by", func() bool { return strings.Contains(first.said.String(), "stands by") })
	orders(6, 2)
	second.kill()
	orders(5, 1)
	if got := slices.Compact(margins); !slices.Equal(got, []int{5, 6, 5}) {
		t.Errorf("the orders came from %v", got)
	}
}

// The coordinator mounts a small disk in namespaces of its own, which this test reaches through /proc.
func TestWithToolAFullDiskStopsNothingAndHidesNoLoss(t *testing.T) {
	t.Parallel()
	mount := t.TempDir()
	p := command(t, mount, "serve", "--dir", mount, "--listen", "127.0.0.1:0", "--broker-listen", "127.0.0.1:0")
	p.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}, GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	dir := fmt.Sprintf("/proc/%d/root%s", p.start(t).Process.Pid, mount)
	uci, before, during := roost(t, 0, "", "enroll", "hall", "--dir", dir), radio.MAC{2, 1}, radio.MAC{2, 2}
	if err := rename(t, dir, before); err != nil {
		t.Fatal(err)
	}
	if os.WriteFile(dir+"/filler", make([]byte, 4<<20), 0o600) == nil {
		t.Fatal("the disk is not full")
	}
	hall := joinAs(t, uci)
	if err := rename(t, dir, during); err == nil || !strings.Contains(err.Error(), "no space left") {
		t.Error(err)
	}
	roost(t, 1, "could not be saved", "pause", "--dir", dir)
	told(t, hall, func(p mqtt.Policy) bool { return p.Steering == mqtt.Off })
	roost(t, 1, "no space left", "enroll", "attic", "--dir", dir)
	if saved, _ := os.ReadFile(dir + "/choices.json"); !strings.Contains(string(saved), before.String()) {
		t.Errorf("%q", saved)
	}
	_ = os.Remove(dir + "/filler")
	roost(t, 0, "", "resume", "--dir", dir)
	history, _ := os.ReadFile(dir + "/history.db-wal")
	if saved, _ := os.ReadFile(dir + "/choices.json"); !strings.Contains(string(saved), during.String()) || !strings.Contains(string(history), "paused Roost") {
		t.Errorf("what waited was not written: %q", saved)
	}
}
