package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"roost/internal/coordinator"
	"roost/internal/coordinator/model"
	"roost/internal/server/trends"
	"roost/radio"
)

// A crowd stands in for a site whose APs have two radios and 20 clients each.
type crowd struct {
	aps int
	rng *rand.Rand
}

func (c crowd) Sample(yield func(coordinator.RadioSample)) {
	clients := make([]coordinator.ClientSample, clientsPerAP/2)
	for r := range 2 * c.aps {
		for i := range clients {
			clients[i] = coordinator.ClientSample{
				MAC: radio.MAC{6, 0, 0, byte(r >> 8), byte(r), byte(i)}, Link: model.Link{DBm: -50 - c.rng.IntN(30)}, Mbps: c.rng.ExpFloat64(), Airtime: c.rng.Float64() / 20,
			}
		}
		yield(coordinator.RadioSample{ID: fmt.Sprintf("ap%04d/radio%d", r/2, r%2), Busy: c.rng.Float64(), Clients: clients})
	}
}

func writtenMB() float64 {
	return must(strconv.ParseFloat(regexp.MustCompile(`wchar: (\d+)`).FindStringSubmatch(string(must(os.ReadFile("/proc/self/io"))))[1], 64)) / 1e6
}

// fillTrends runs a week. It writes every ten minutes, as roost serve does, and samples only as often as a step of the site's needs.
func fillTrends(store *trends.Store, aps int, sampleEvery time.Duration) (end time.Time, lastDayMB float64) {
	const days, flushEvery = 7, 10 * time.Minute
	now, site, recorder := time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC), crowd{aps, rand.New(rand.NewPCG(1, 0))}, trends.NewRecorder(store)
	for range days {
		before := writtenMB()
		for range 24 * time.Hour / flushEvery {
			for range flushEvery / sampleEvery {
				recorder.Step(now, site)
				now = now.Add(sampleEvery)
			}
			check(store.Flush(now))
		}
		lastDayMB = writtenMB() - before
	}
	return now, lastDayMB
}

// timeSeries measures the file of trends, and a week's chart from it.
func timeSeries(b *bench) {
	for aps, sampleEvery := range map[int]time.Duration{3: time.Minute, 1000: 10 * time.Minute} {
		dir := must(os.MkdirTemp("", "roost-bench-"))
		path := filepath.Join(dir, "trends.db")
		store := trends.Open(path, log.New(io.Discard, "", 0))
		now, dayMB := fillTrends(store, aps, sampleEvery)
		note(fmt.Sprintf("%d APs: %.0f MB written in a day, and a file of %.1f MB after a week", aps, dayMB, float64(must(os.Stat(path)).Size())/1e6))
		for _, subject := range []string{trends.Site, "ap0002/radio1", "06:00:00:00:03:07"} {
			var chart trends.Chart
			took := measure(func() {
				chart = must(store.Chart(subject, must(trends.ParseSpan("week")), now))
				must(json.Marshal(chart))
			})
			b.hold(len(chart.Points) == 7*24 && took.seconds < 0.3, fmt.Sprintf("a week of %s: %d points in %.1f ms (under 300)", subject, len(chart.Points), 1000*took.seconds))
		}
		check(store.Close())
		check(os.RemoveAll(dir))
	}
}
