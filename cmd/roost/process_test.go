//go:build linux

package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"roost/internal/coordinator"
	"roost/internal/server"
	"roost/internal/server/hostnames"
	"roost/internal/server/web"
	"roost/mqtt"
	"roost/radio"
)

// nobody is a user whom a file's mode binds, as it does not bind root.
const nobody = 65534

// With BE_ROOST set, this program is roost. A path in it gets a small disk, a number caps the memory, and files=N caps the size of files.
// With nobody, it gives up being root.
func TestMain(m *testing.M) {
	var err error
	var megabytes, fileBytes uint64
	switch how := os.Getenv("BE_ROOST"); {
	case how == "":
		os.Exit(m.Run())
	case how[0] == '/':
		err = syscall.Mount("disk", how, "tmpfs", 0, "size=2m")
	case strings.HasPrefix(how, "files="):
		_, _ = fmt.Sscanf(how, "files=%d", &fileBytes)
		err = syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: fileBytes, Max: fileBytes})
	case how == "nobody":
		if os.Geteuid() == 0 {
			err = syscall.Setuid(nobody)
		}
	case how != "plain":
		_, _ = fmt.Sscan(how, &megabytes)
		err = syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: megabytes << 20, Max: megabytes << 20})
	}
	if err != nil {
		panic(err)
	}
	main()
}

type process struct {
	*exec.Cmd
	said output
}

func command(t *testing.T, how string, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(t.Context(), os.Args[0], args...)}
	p.Env, p.Stdout, p.Stderr = append(os.Environ(), "BE_ROOST="+how), &p.said, &p.said
	p.Cancel = func() error { _ = p.Process.Signal(syscall.SIGCONT); return p.Process.Signal(os.Interrupt) }
	return p
}

// start returns once a coordinator serves.
func (p *process) start(t *testing.T) *process {
	t.Helper()
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Wait() })
	eventually(t, "a coordinator", func() bool {
		return strings.Contains(p.said.String(), "serving site") || strings.Contains(p.said.String(), "roost:")
	})
	return p
}

func (p *process) kill() { _, _ = p.Process.Kill(), p.Wait() }

var portsTried atomic.Int32

// freeAddress never gives a port twice, and stays under those that the kernel deals out,
// so that nobody takes one while its coordinator is stopped.
func freeAddress(t *testing.T) string {
	const first, ports, tries = 20000, 12000, 100
	for range tries {
		port := first + (200*os.Getpid()+int(portsTried.Add(1)))%ports
		if l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			_ = l.Close()
			return l.Addr().String()
		}
	}
	t.Fatalf("%d ports are all in use", tries)
	return ""
}

func ask[T any](t *testing.T, dir, path string) T {
	t.Helper()
	client, _ := server.Dir(dir).Client("", "")
	answer, err := web.Call[T](t.Context(), client, http.MethodGet, "/api/v1/"+path)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func rename(t *testing.T, dir string, mac radio.MAC) error {
	client, _ := server.Dir(dir).Client("", "")
	_, err := web.Send[web.ClientChange](t.Context(), client, http.MethodPatch, "/api/v1/clients/"+mac.String(), web.ClientChange{Name: new("a name")})
	return err
}

// told reports as hall until the coordinator sends a policy that is as wanted.
func told(t *testing.T, s *mqtt.Session, wanted func(mqtt.Policy) bool) {
	t.Helper()
	s.Receive()
	eventually(t, "a policy", func() bool {
		s.Send(mqtt.Envelope{Name: "hall", Message: &mqtt.Report{}})
		for _, e := range s.Receive() {
			if d, ok := e.Message.(*mqtt.Desired); ok && wanted(d.Policy) {
				return true
			}
		}
		return false
	})
}

func password(uci string) string {
	return regexp.MustCompile(`password '(\w+)'`).FindStringSubmatch(uci)[1]
}

func anyPolicy(mqtt.Policy) bool { return true }

func TestAKillDuringWritesLosesNothingThatWasAcknowledged(t *testing.T) {
	t.Parallel()
	dir, rng := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	args := []string{"serve", "--dir", dir, "--listen", "127.0.0.1:0", "--broker-listen", freeAddress(t)}
	p := command(t, "plain", args...).start(t)
	uci := roost(t, 0, "", "enroll", "hall", "--dir", dir)
	session, said := joinAs(t, uci), roost(t, 0, "", "user", "alice", "--dir", dir)
	var acknowledged []radio.MAC
	for round := range byte(6) {
		acks, killAt := make(chan radio.MAC), len(acknowledged)+1+rng.IntN(20)
		for writer := range byte(4) { // so that the kill comes in the middle of some write
			go func() {
				for mac := (radio.MAC{2, 0, round, writer}); rename(t, dir, mac) == nil; mac[5]++ {
					acks <- mac
				}
				acks <- radio.MAC{}
			}()
		}
		for writing := 4; writing > 0; {
			if mac := <-acks; mac == (radio.MAC{}) {
				writing--
			} else if acknowledged = append(acknowledged, mac); len(acknowledged) == killAt {
				p.kill()
			}
		}
		log := p.said.String()
		if p = command(t, "plain", args...).start(t); strings.Contains(p.said.String(), "damaged") {
			t.Fatal(&p.said)
		}
		known, history := ask[map[radio.MAC]hostnames.Name](t, dir, "names"), fmt.Sprint(ask[[]coordinator.Event](t, dir, "events?limit=10000"))
		for _, mac := range acknowledged {
			if known[mac].Name == "" || !strings.Contains(history, "named "+mac.String()) {
				t.Fatalf("round %d lost %s", round, mac)
			}
		}
		token, _ := os.ReadFile(filepath.Join(dir, "token"))
		for _, secret := range []string{string(token), said, password(uci)} {
			if secret = strings.TrimSpace(secret); len(secret) != 26 || strings.Contains(log+history, secret) {
				t.Errorf("%q is no secret in:\n%s", secret, log)
			}
		}
	}
	told(t, session, anyPolicy)
	_ = filepath.WalkDir(dir, func(path string, d fs.DirEntry, _ error) error {
		if info, err := d.Info(); err == nil && path != dir && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has the mode %s", path, info.Mode())
		}
		return nil
	})
}

func TestWhatIsTooLargeOrDeepIsRefusedUnderAMemoryCap(t *testing.T) {
	if raceDetector {
		t.Skip("the detector's own memory is over the cap")
	}
	t.Parallel()
	dir := t.TempDir()
	at := func(name, text string) string { return write(t, filepath.Join(dir, name), text) }
	vast := func(name string) string { // it takes no room on the disk
		if err := os.Truncate(at(name, ""), 8<<30); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(dir, name)
	}
	var megabyte bytes.Buffer
	w := gzip.NewWriter(&megabyte)
	_, _ = w.Write(bytes.Repeat([]byte("0 "), 1<<19))
	_ = w.Close()
	bomb := at("bomb.gz", strings.Repeat(megabyte.String(), 4096))
	at("roost.toml", "a = "+strings.Repeat("[", 900_000))
	places := at("places.csv", "id,lat,lon,radius_m\na,0,0,50\n")
	for want, args := range map[string][]string{
		"larger than the limit": {"plan", "channels", vast("site.json")},
		"depth":                 {"plan", "assoc", at("deep.json", `{"version":1,"x":`+strings.Repeat("[", 5_000_000))},
		"roost.toml":            {"serve", "--dir", dir, "--listen", "127.0.0.1:0", "--broker-listen", "127.0.0.1:0"},
		"256 KiB":               {"experiment", "run", vast("vast.toml")},
		"more than 128 MiB":     {"experiment", "run", at("trace.toml", "[[clients]]\ncount = 1\nfile = 'bomb.gz'")},
		"128 MiB":               {"experiment", "replay", bomb},
		"deep.osm":              {"plan", "road", at("deep.osm", "<osm>"+strings.Repeat("<a>", 20_000_000)), places},
		"vast.pbf":              {"plan", "road", vast("vast.pbf"), places},
		"not a backup":          {"restore", bomb, "--dir", dir},
	} {
		p := command(t, "640", args...)
		if _ = p.Run(); !strings.HasPrefix(p.said.String(), "roost: ") || !strings.Contains(p.said.String(), want) {
			t.Errorf("roost %q, want %q: %.400s", args, want, &p.said)
		}
	}
}
