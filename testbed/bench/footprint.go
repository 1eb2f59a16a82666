package main

import (
	"cmp"
	"fmt"
	"log"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"time"

	"roost/internal/common/statefile"
	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/testbed/internal/sim"
)

// footprint measures what apd costs an AP.
func footprint(b *bench) {
	out, err := exec.Command("make", "-s", "size").Output()
	b.hold(err == nil, strings.TrimSpace(string(out)))

	b.atMost("with no client, kB that the agent allocates in a second", allocatedKB(0), 1)
	note(fmt.Sprintf("with 64 clients: %.2f", allocatedKB(64)))
	b.atMost("with 64 clients, kB to the broker in a second", sentKB(64), 2)
	b.atMost("with a state that changes every minute, flash writes on the third day", flashWrites(), 1)

	lab := exec.Command("make", "-s", "lab-mips")
	lab.Stderr = os.Stderr
	if out, err = lab.Output(); err != nil {
		note(string(out))
	}
	b.hold(err == nil, "in the MIPS lab, "+cmp.Or(regexp.MustCompile(`apd's peak RSS.*MB`).FindString(string(out)), "which failed")+" (at most 12)")
}

// crowdedOffice has settled, with some clients at rest beside its first AP.
func crowdedOffice(clients int) *sim.Site {
	office := sim.Office
	office.Clients = 0
	w := office.Build(1)
	for range clients {
		w.AddClient(sim.Client{Kind: sim.Sticky, Network: sim.Staff, At: w.APs[0].At, DemandMbps: 0.5}).Join(w.APs[0].Fitted[1].BSSes[0])
	}
	s := sim.NewSite(w, config.Default())
	s.Run(10 * time.Minute)
	return s
}

const measuredFor = 10 * time.Minute

// sentKB counts topics, payloads, and what MQTT, TLS, TCP and IP add to each message.
func sentKB(clients int) float64 {
	const overheadBytes = 7 + 22 + 52
	s, bytes := crowdedOffice(clients), 0
	s.Tap = func(e *mqtt.Envelope) bool {
		if topic, payload, err := mqtt.Encode("home", *e); err == nil && strings.HasPrefix(topic, "roost/home/ap/"+s.APs[0].Name) {
			bytes += len(topic) + len(payload) + overheadBytes
		}
		return true
	}
	s.Run(measuredFor)
	return float64(bytes) / 1000 / measuredFor.Seconds()
}

// allocatedKB includes the simulated hardware's answers. The MIPS lab has the real one's.
func allocatedKB(clients int) float64 {
	s := crowdedOffice(clients)
	agent := s.Agents[0]
	s.Agents[0] = nil
	var bytes uint64
	for range measuredFor / s.StepEvery {
		var before, after runtime.MemStats
		s.Run(s.StepEvery)
		runtime.ReadMemStats(&before)
		agent.Step(s.Now())
		runtime.ReadMemStats(&after)
		bytes += after.TotalAlloc - before.TotalAlloc
	}
	return float64(bytes) / 1000 / measuredFor.Seconds()
}

func flashWrites() (writes float64) {
	const day = 24 * time.Hour
	dir := must(os.MkdirTemp("", "roost-bench-"))
	defer func() { check(os.RemoveAll(dir)) }()
	k := must(statefile.Open(dir+"/ram", dir+"/flash", nil, log.Default()))
	var last []byte
	for now := time.Minute; now < 3*day; now += time.Minute {
		check(k.Keep(now, []byte(now.String())))
		if data, _ := os.ReadFile(dir + "/flash"); string(data) != string(last) {
			if last = data; now >= 2*day {
				writes++
			}
		}
	}
	return writes
}
