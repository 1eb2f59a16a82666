package main

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"roost/internal/coordinator"
	"roost/internal/server"
	"roost/internal/server/web"
)

// A host is roost serve, held to one core.
type host struct {
	*exec.Cmd
	dir server.Dir
}

func (h *host) start(brokerListen string) {
	h.Cmd = exec.Command("taskset", "-c", "0", "bin/roost", "serve", "--dir", string(h.dir), "--listen", "127.0.0.1:0", "--broker-listen", brokerListen)
	check(h.Start())
}

func (h *host) kill() {
	check(h.Process.Kill())
	_ = h.Wait() // it tells of the signal
}

func (h *host) status() (coordinator.Status, error) {
	client, err := h.dir.Client("", "")
	if err != nil {
		return coordinator.Status{}, err
	}
	return web.Call[coordinator.Status](context.Background(), client, http.MethodGet, "/api/v1/status")
}

func (h *host) proc(name string) string {
	return string(must(os.ReadFile(fmt.Sprintf("/proc/%d/%s", h.Process.Pid, name))))
}

func (h *host) cpuS() float64 {
	const user, system, ticksPerS = 13, 14, 100
	fields := strings.Fields(h.proc("stat"))
	return float64(must(strconv.Atoi(fields[user]))+must(strconv.Atoi(fields[system]))) / ticksPerS
}

func (h *host) counter(file, name string) float64 {
	return must(strconv.ParseFloat(regexp.MustCompile(`\b` + name + `:\s*(\d+)`).FindStringSubmatch(h.proc(file))[1], 64))
}

func (h *host) peakMB() float64 { return h.counter("status", "VmHWM") * 1024 / 1e6 }

// writtenMB counts whole pages, as the disk gets them.
func (h *host) writtenMB() float64 { return h.counter("io", "write_bytes") / 1e6 }

// runFor steps a fleet.
func (f *fleet) runFor(d time.Duration) {
	for tick, end := time.Tick(100*time.Millisecond), time.Now().Add(d); time.Now().Before(end); <-tick {
		f.step()
	}
}

// await steps a fleet until the status is as wanted, or for three minutes, and returns how long that took.
func (f *fleet) await(h *host, done func(coordinator.Status) bool) float64 {
	began := time.Now()
	for time.Since(began) < 3*time.Minute {
		f.runFor(3 * time.Second)
		if s, err := h.status(); err == nil && done(s) {
			break
		}
	}
	return time.Since(began).Seconds()
}

// settled reports whether every AP is online with its orders, and every client is known.
func (f *fleet) settled(s coordinator.Status) bool {
	clients := 0
	for i, ap := range s.APs {
		if !ap.Online || f.aps[i].generation == 0 {
			return false
		}
		for _, r := range ap.Radios {
			clients += len(r.Clients)
		}
	}
	return len(s.APs) == len(f.aps) && clients >= clientsPerAP*len(f.aps)*95/100 // the rest are between two reports
}

type load struct{ cores, peakMB, lost, returnS, eventsMB, memoryMB float64 }

func (l load) String() string {
	return fmt.Sprintf("%.1f%% of a core, a peak of %.0f MB, %.0f reports lost, and settled %.0f s after a kill; a day writes %.0f MB of events and %.0f MB of memory.json",
		100*l.cores, l.peakMB, l.lost, l.returnS, l.eventsMB, l.memoryMB)
}

func carry(aps int) (l load) {
	const window = time.Minute // one period of placement
	const windowsPerDay, savesPerDay = 24 * 60, 24 * 6
	h := &host{dir: server.Dir(must(os.MkdirTemp("", "roost-bench-")))}
	defer func() { check(os.RemoveAll(string(h.dir))) }()
	h.start("127.0.0.1:0")
	(&fleet{}).await(h, func(coordinator.Status) bool { return true })
	broker := strings.TrimPrefix(must(h.dir.APConfig("any", "")).Broker, "tls://")
	f := newFleet(h.dir, aps)
	f.await(h, func(s coordinator.Status) bool { return f.settled(s) && s.Proposal.ID > 0 })

	before, writtenMB := h.cpuS(), h.writtenMB()
	f.runFor(window)
	time.Sleep(2 * time.Second) // for the last reports
	l.cores, l.lost = (h.cpuS()-before)/window.Seconds(), float64(f.reports)
	for _, ap := range must(h.status()).APs {
		l.lost -= float64(ap.Reports)
	}
	l.peakMB, l.eventsMB = h.peakMB(), (h.writtenMB()-writtenMB)*windowsPerDay

	h.kill()
	for _, ap := range f.aps {
		ap.generation = 0
	}
	h.start(broker)
	l.returnS, l.peakMB = f.await(h, f.settled), max(l.peakMB, h.peakMB())
	f.close()
	check(h.Process.Signal(os.Interrupt))
	check(h.Wait())
	l.memoryMB = float64(must(os.Stat(h.dir.Path("memory.json"))).Size()) / 1e6 * savesPerDay
	return l
}

// scale runs the real coordinator and its broker under a fleet on loopback.
func scale(b *bench) {
	check(exec.Command("make", "-s", "build").Run())
	large := carry(1000)
	note(fmt.Sprint("1,000 APs: ", large))
	small := carry(100)
	note(fmt.Sprint("100 APs: ", small))
	b.atMost("1,000 APs and 20,000 clients, peak MB", large.peakMB, 256)
	b.atMost("share of a core", large.cores, 0.25)
	b.atMost("reports lost", large.lost, 0)
	b.atMost("over 100 APs, CPU", large.cores/small.cores, 12)
	b.atMost("over 100 APs, memory", large.peakMB/small.peakMB, 12)
	b.atMost("seconds until all have reconnected and settled", large.returnS, 60)
}
