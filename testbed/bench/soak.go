package main

import (
	"fmt"
	"runtime"
	"time"

	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/testbed/internal/sim"
)

func heapMB() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc) / 1e6
}

// soak runs a small office with every job on, and returns the heap that its agents and its coordinator hold at the end.
// One client takes a new address every five minutes, as phones do.
func soak(days int) (agentsMB, coordinatorMB float64) {
	c := config.Default()
	c.Channels.Mode, c.Sleep.Mode = mqtt.Auto, mqtt.Auto
	s := sim.NewSite(sim.OfficeOf(4).Build(1), c)
	s.StepEvery = time.Second
	for i := range days * 24 * 12 {
		client := s.Clients[i%len(s.Clients)]
		bands := client.Bands
		client.SwitchOff()
		client.MAC[2], client.MAC[3] = byte(i>>8), byte(i)
		client.SwitchOn(bands)
		s.Run(5 * time.Minute)
		s.Events = nil
	}
	all := heapMB()
	s.Coordinator = nil
	withAgents := heapMB()
	clear(s.Agents)
	defer runtime.KeepAlive(s)
	return withAgents - heapMB(), all - withAgents
}

func week(b *bench) {
	agents, coordinator := soak(1)
	agentsLater, coordinatorLater := soak(7)
	note(fmt.Sprintf("after a day and after a week, four agents hold %.3f and %.3f MB, and the coordinator %.3f and %.3f", agents, agentsLater, coordinator, coordinatorLater))
	b.atMost("apd's heap after a week, over that after a day", agentsLater/agents, 1.2)
	b.atMost("the coordinator's", coordinatorLater/coordinator, 1.2)
}
