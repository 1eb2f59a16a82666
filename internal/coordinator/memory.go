package coordinator

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"roost/internal/common/file"
	"roost/internal/common/phy"
	"roost/internal/plan/channel"
	"roost/internal/plan/site"
	"roost/neighbor"
	"roost/radio"
)

const (
	// usageMemory is the time constant of a radio's usage: long enough that the
	// plan does not follow each day's rise and fall.
	usageMemory = 24 * time.Hour
	// avoidFor is how long a block that a radio failed on is left out.
	avoidFor = 6 * time.Hour
	// After maxFailures in that time, the radio itself is taken not to switch.
	maxFailures = 3
)

// A radioMemory is what outlasts a radio's reports, and the coordinator's restarts.
type radioMemory struct {
	// The sums are weighted by time and fade together.
	Seconds     float64 `json:"seconds"`
	DemandSum   float64 `json:"demand_sum"`
	ClientsSum  float64 `json:"clients_sum"`
	SignalSum   float64 `json:"signal_sum"`
	StreamsSum  float64 `json:"streams_sum"`
	lastObserve time.Time

	Changed  time.Time `json:"changed,omitzero"`
	Failures []mark    `json:"failures,omitempty"`
	// UsedRadar is true once the radio has run on a radar channel, so its owner accepts them.
	UsedRadar bool   `json:"used_radar,omitempty"`
	Hits      []mark `json:"hits,omitempty"`

	// Owners is the block that its owner gave it, and Placed the one where a plan or radar last left it.
	Owners radio.Channel `json:"owners,omitzero"`
	Placed radio.Channel `json:"placed,omitzero"`

	// Backhaul is when it last carried such a link or one of an MLD, and AsleepS how long it has slept in all.
	Backhaul time.Time `json:"backhaul,omitzero"`
	AsleepS  float64   `json:"asleep_s,omitempty"`
	asleep   bool
	// held is true while such a link keeps it where it is.
	held bool

	Heard earshot `json:"heard,omitempty"`
}

// A mark keeps a radio off a block until a time.
type mark struct {
	On    radio.Channel `json:"on"`
	Until time.Time     `json:"until"`
}

func (c *Coordinator) memory(r *managed) *radioMemory {
	m := c.channels.memories[r.id]
	if m == nil {
		m = &radioMemory{}
		c.channels.memories[r.id] = m
	}
	return m
}

func (m *radioMemory) observe(now time.Time, r *managed) {
	elapsed := min(now.Sub(m.lastObserve), silentAfter).Seconds()
	if m.lastObserve = now; m.asleep {
		m.AsleepS += elapsed
	}
	m.asleep = r.State == radio.Asleep
	if r.WhyFixed() != "" || r.feedsRepeater() {
		m.Backhaul = now
	}
	if r.State != radio.Up {
		return
	}
	m.UsedRadar = m.UsedRadar || r.onRadar()
	m.noteBlock(now, r)
	keep := math.Exp(-elapsed / usageMemory.Seconds())
	m.Seconds, m.DemandSum = m.Seconds*keep+elapsed, m.DemandSum*keep
	m.ClientsSum, m.SignalSum, m.StreamsSum = m.ClientsSum*keep, m.SignalSum*keep, m.StreamsSum*keep
	for _, cl := range r.clients {
		if cl.SignalDBm == 0 {
			continue
		}
		mbps := kbpsToMbps(cl.DownKbps) + kbpsToMbps(cl.UpKbps)
		weight := elapsed * (mbps + site.IdleMbps)
		streams := kbpsToMbps(cl.RateKbps) / max(1, phy.RateMbps(float64(cl.SignalDBm), r.Channel.WidthMHz))
		m.DemandSum += elapsed * mbps
		m.ClientsSum += weight
		m.SignalSum += weight * float64(cl.SignalDBm)
		m.StreamsSum += weight * min(max(streams, 1), 4)
	}
}

// noteBlock takes a block for the owner's, unless an order or radar explains it.
func (m *radioMemory) noteBlock(now time.Time, r *managed) {
	fleeing := r.Channel == r.fallback || slices.ContainsFunc(m.Hits, func(h mark) bool { return now.Before(h.Until) })
	switch {
	case r.order.ID != 0, fleeing:
		m.Placed = r.Channel
	case r.Channel != m.Placed:
		m.Owners = r.Channel
	}
}

// usage is nil until the radio has had a client.
func (m *radioMemory) usage() *site.Usage {
	if m.ClientsSum < 1e-3 || m.Seconds <= 0 {
		return nil
	}
	round := func(x, low, high float64) float64 { return math.Round(10*min(max(x, low), high)) / 10 }
	return &site.Usage{
		DemandMbps: round(m.DemandSum/m.Seconds, 0, 10_000),
		SignalDBm:  round(m.SignalSum/m.ClientsSum, -128, 0), Streams: round(m.StreamsSum/m.ClientsSum, 1, 4),
	}
}

func (m *radioMemory) fail(now time.Time, on radio.Channel) {
	m.Failures = slices.DeleteFunc(m.Failures, func(f mark) bool { return !now.Before(f.Until) })
	m.Failures = append(m.Failures, mark{on, now.Add(avoidFor)})
}

func (m *radioMemory) avoids(now time.Time, block radio.Channel) bool {
	return slices.ContainsFunc(m.Failures, func(f mark) bool {
		return now.Before(f.Until) && f.On.Center == block.Center && f.On.WidthMHz == block.WidthMHz
	})
}

func (m *radioMemory) stuck(now time.Time) bool {
	return len(m.Failures) >= maxFailures && now.Before(m.Failures[len(m.Failures)-maxFailures].Until)
}

const memoryVersion = 1

type savedMemory struct {
	Version int                     `json:"version"`
	Radios  map[string]*radioMemory `json:"radios"`
	Hidden  hidden                  `json:"hidden"`
	coverage
	Tables map[radio.MAC]neighbor.Table `json:"tables,omitempty"`
	Undo   []channel.Choice             `json:"undo,omitempty"`
}

// Save returns what the coordinator has learned and no AP would tell it again.
func (c *Coordinator) Save() ([]byte, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return json.Marshal(savedMemory{memoryVersion, c.channels.memories, c.hidden, c.coverage, c.atlas.tables, c.channels.undo})
}

// Load gives a new coordinator what Save returned.
func (c *Coordinator) Load(data []byte) error {
	saved := savedMemory{Radios: map[string]*radioMemory{}, Hidden: hidden{}, coverage: newCoverage()}
	err := json.Unmarshal(data, &saved)
	if saved.Version > memoryVersion {
		return fmt.Errorf("%w: it has version %d, and this roost reads version %d", file.ErrNewer, saved.Version, memoryVersion)
	}
	if err == nil {
		err = saved.validate()
	}
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.channels.memories, c.hidden, c.coverage = saved.Radios, saved.Hidden, saved.coverage
	c.channels.undo = saved.Undo
	maps.Copy(c.atlas.tables, saved.Tables)
	return nil
}

func (s savedMemory) validate() error {
	if s.Version < 1 || s.Radios == nil || s.Hidden == nil || s.Places == nil || s.Needs == nil {
		return errors.New("a part is missing")
	}
	for id, m := range s.Radios {
		if m == nil || slices.ContainsFunc(slices.Concat(m.Hits, m.Failures), func(k mark) bool { return k.On.Validate() != nil }) {
			return fmt.Errorf("the memory of %q is damaged", id)
		}
		if m.Owners != (radio.Channel{}) && m.Owners.Validate() != nil {
			return fmt.Errorf("the owner's channel of %q is damaged", id)
		}
		for _, n := range m.Heard {
			if n.On.Validate() != nil || n.Surveys < 0 || n.SignalDBm < -128 || n.Airtime < 0 || n.Airtime > 1 {
				return fmt.Errorf("the neighbors of %q are damaged", id)
			}
		}
	}
	for _, change := range s.Undo {
		if change.Validate() != nil || change.From.Validate() != nil {
			return fmt.Errorf("the last switch of %q is damaged", change.ID)
		}
	}
	for id, pairs := range s.Hidden {
		for _, p := range pairs {
			if p == nil || p.Both < 0 || p.Both > p.Listened {
				return fmt.Errorf("the hidden neighbors of %q are damaged", id)
			}
		}
	}
	return nil
}
