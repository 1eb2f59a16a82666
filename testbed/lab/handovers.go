//go:build linux

package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"roost/internal/probe"
	"roost/radio"
	"roost/testbed/lab/internal/pcap"
	"roost/testbed/lab/internal/rig"
)

// The probe's packets take most of this scenario's CPU, so they come less often than by default.
const benchCount, probeEvery = 50, 15 * time.Millisecond

// handovers runs the bench with a real probe, and holds each of its gaps against the pcap's.
// Then come a handover of the client's own, the bench with no probe, and a client that cannot be moved.
func handovers(r *rig.Rig) {
	r.Serve("[channels]\nmode = \"off\"\n[steering]\nmode = \"propose\"\n")
	a, b := r.AP("ap1", 36, 20, "lab"), r.AP("ap2", 44, 20, "lab")
	link(r, -70, a, b)
	r.AwaitServing(30*time.Second, a, b)
	a.Enroll()
	b.Enroll()
	station, legacy := r.Station("client", "lab"), r.Station("legacy", "lab", "disable_btm=1")
	r.Await("the neighbor lists", time.Minute, func() bool { return len(a.Neighbors(0)) == 1 && len(b.Neighbors(0)) == 1 })
	for _, s := range []*rig.Station{station, legacy} {
		r.Air.Set(s.Radio, a.Radio, nearDBm)
	}
	r.Await("the clients", time.Minute, func() bool { return len(shown(r, a.APRadio).Clients) == 2 })
	r.Air.Set(station.Radio, b.Radio, nearDBm)
	bench := func(s *rig.Station, count int, out string) (string, bool) {
		return r.Transcript(fmt.Sprintf("experiment handover %s %s %s --count %d --stay 1s --out %s", s.MAC(), a.ID(), b.ID(), count, out))
	}

	running := station.Probe(probeEvery)
	finish := capture(r)
	text, ok := bench(station, benchCount, "/tmp/bench")
	r.Check(ok, "the bench ran:\n"+text)
	r.Check(bytes.Contains(rig.Must(os.ReadFile("/tmp/bench/report.html")), []byte("Packets to the client that a handover lost")), "its report has the probe's CDFs")
	compareGaps(r, column("/tmp/bench/handovers.csv", "interruption_ms"), gapsOnAir(rig.Must(pcap.Read(finish())), rig.Must(radio.ParseMAC(station.MAC()))))
	ownHandover(r, station, b)
	running.Stop(syscall.SIGTERM)

	text, ok = bench(station, 1, "/tmp/unprobed")
	r.Check(ok && strings.Contains(text, "No probe runs") && slices.Equal(column("/tmp/unprobed/handovers.csv", "lost_up"), []string{""}), "with no probe, it says so, and gives no losses")
	text, ok = bench(legacy, 1, "/tmp/legacy")
	lines := strings.Split(strings.TrimSpace(text), "\n")
	r.Check(!ok && strings.Contains(text, "will not move") && strings.Contains(text, "802.11v"), "for a client that cannot be moved, it ends with: "+lines[len(lines)-1])
}

// ownHandover has the station roam during an ordinary live experiment in which nothing steers.
func ownHandover(r *rig.Rig, s *rig.Station, to *rig.AP) {
	rig.Must(0, os.WriteFile("/tmp/own.toml", []byte("policies = ['none']\nseeds = [1]\nwarmup_s = 0\nduration_s = 10\n"), 0o644))
	time.AfterFunc(6*time.Second, func() { s.Roam(to) })
	rig.Must(r.Roost("experiment run /tmp/own.toml --backend live --out /tmp/own"))
	cell := func(heading string) string { return strings.Join(column("/tmp/own/handovers.csv", heading), " and ") }
	r.Check(cell("cause") == "own" && cell("interruption_ms") != "" && cell("lost_up") != "",
		fmt.Sprintf("a handover of its own had a gap of %s ms, and lost %s packets down and %s up", cell("interruption_ms"), cell("lost_down"), cell("lost_up")))
}

func column(path, heading string) (cells []string) {
	rows := rig.Must(csv.NewReader(bytes.NewReader(rig.Must(os.ReadFile(path)))).ReadAll())
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], heading)])
	}
	return cells
}

// gapsOnAir gives, for each of a client's reassociations, the longest time around it in which no data got through one way.
// A radio still acknowledges frames when its client has left the AP. So one to the client counts only if that then sends the AP data.
func gapsOnAir(frames []pcap.Frame, client radio.MAC) (gaps []time.Duration) {
	const reassociationResponse = 0x30
	var moves, down, unsure, up []time.Time
	for _, f := range frames {
		if !f.Acked {
			continue
		}
		switch to, from := radio.MAC(f.Data[4:10]), radio.MAC(f.Data[10:16]); {
		case to == client && f.Data[0] == reassociationResponse:
			moves, unsure = append(moves, f.At), nil
		case to == client && f.Encrypted():
			unsure = append(unsure, f.At)
		case from == client && f.Encrypted():
			up, down, unsure = append(up, f.At), append(down, unsure...), nil
		}
	}
	for _, at := range moves {
		gaps = append(gaps, max(longestSilence(down, at), longestSilence(up, at)))
	}
	return gaps
}

func longestSilence(arrivals []time.Time, around time.Time) (longest time.Duration) {
	i, _ := slices.BinarySearchFunc(arrivals, around.Add(-probe.Around), time.Time.Compare)
	for i = max(i, 1); i < len(arrivals) && arrivals[i-1].Sub(around) < probe.Around; i++ {
		longest = max(longest, arrivals[i].Sub(arrivals[i-1]))
	}
	return longest
}

func compareGaps(r *rig.Rig, cells []string, onAir []time.Duration) {
	cells = slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
	whole := len(cells) == benchCount && len(onAir) == benchCount
	r.Check(whole, fmt.Sprintf("handovers.csv has %d handovers with a gap, and the pcap %d", len(cells), len(onAir)))
	if !whole {
		return
	}
	var probed, apart []time.Duration
	for i, cell := range cells {
		gap := time.Duration(rig.Must(strconv.ParseFloat(cell, 64)) * float64(time.Millisecond))
		probed, apart = append(probed, gap), append(apart, (gap-onAir[i]).Abs())
		if apart[i] > 2*probeEvery {
			r.Note(fmt.Sprintf("handover %d has %s by the probe, and %s by the pcap", i+1, gap, onAir[i]))
		}
	}
	r.Note("the gaps by the probe: " + spread(probed))
	r.Note("the gaps by the pcap:  " + spread(onAir))
	r.Check(slices.Max(apart) <= 2*probeEvery, fmt.Sprintf("each pair agrees within two intervals of %s: %s", probeEvery, spread(apart)))
}

func spread(all []time.Duration) string {
	sorted := slices.Sorted(slices.Values(all))
	ms := func(i int) float64 { return 1000 * sorted[i].Seconds() }
	return fmt.Sprintf("%.1f ms at least, %.1f at the median, %.1f at most", ms(0), ms((len(sorted)-1)/2), ms(len(sorted)-1))
}
