package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"time"
)

// spareMemory has the collector work harder as the process nears 256 MB, which holds a
// thousand APs. For a site that needs more, the limit rises, so that it never only collects.
func spareMemory(ctx context.Context) {
	const leastBytes, headroom = 205e6, 1.6
	if os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	var lately [6]uint64 // the least of a minute leaves out the plans and the storms
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for i, tick := 0, time.Tick(10*time.Second); ; i++ {
		metrics.Read(live)
		lately[i%len(lately)] = live[0].Value.Uint64()
		debug.SetMemoryLimit(int64(max(leastBytes, headroom*float64(slices.Min(lately[:])))))
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
	}
}
