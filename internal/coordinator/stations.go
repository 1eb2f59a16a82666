package coordinator

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

const (
	maxStations = 4096
	// A station reports every ten seconds, so its word holds for two that are lost.
	stationLife = 35 * time.Second
)

// A station is a client that runs the agent. It speaks for one address at a time.
type station struct {
	name string
	mqtt.StationReport
	seen time.Time
	// reported is when the StationReport came. paid limits its messages.
	reported, paid time.Time
}

// StationStatus is one station in a Status.
type StationStatus struct {
	Name   string    `json:"name"`
	Client radio.MAC `json:"client"`
	// On names the radio, AP or cell that carries its traffic.
	On        string    `json:"on"`
	Scheduled bool      `json:"scheduled"`
	Seen      time.Time `json:"seen"`
}

func (c *Coordinator) stationStatus() []StationStatus {
	list := []StationStatus{}
	for _, name := range slices.Sorted(maps.Keys(c.stations)) {
		s := c.stations[name]
		list = append(list, StationStatus{name, s.Client, c.placeName(s.On), s.Scheduled && c.current(s), s.seen.UTC()})
	}
	return list
}

func (c *Coordinator) current(s *station) bool { return c.now.Sub(s.reported) <= stationLife }

// alone reports whether a client follows a schedule of its own.
func (c *Coordinator) alone(cl *client) bool {
	s := cl.station
	return s != nil && s.Client == cl.MAC && s.Scheduled && c.current(s) && c.stations[s.name] == s
}

// pay takes a message from an allowance of ten a second, and reports whether there was one left.
func (c *Coordinator) pay(paid *time.Time, burst time.Duration) bool {
	const each = 100 * time.Millisecond
	if paid.Before(c.now) {
		*paid = c.now
	}
	if paid.Sub(c.now) >= burst*each {
		return false
	}
	*paid = paid.Add(each)
	return true
}

func (c *Coordinator) handleStation(e mqtt.Envelope) {
	s := c.stations[e.Name]
	if s == nil {
		if len(c.stations) == maxStations || c.Revoked != nil && c.Revoked(e.Name) {
			return
		}
		s = &station{name: e.Name}
		c.stations[e.Name] = s
	}
	const burst = 40
	if s.seen = c.now; !c.pay(&s.paid, burst) {
		return
	}
	switch m := e.Message.(type) {
	case *mqtt.StationReport:
		c.handleStationReport(s, m)
	case *mqtt.Query:
		if m.HeadingDeg != nil {
			c.Link.Send(mqtt.Envelope{Name: s.name, Message: c.schedules(m)})
		} else {
			c.Link.Send(mqtt.Envelope{Name: s.name, Message: c.directory(m)})
		}
	}
}

func (c *Coordinator) handleStationReport(s *station, m *mqtt.StationReport) {
	cl := c.clients[m.Client]
	was := cl != nil && c.alone(cl)
	s.StationReport, s.reported = mqtt.StationReport{Client: m.Client, On: m.On, Scheduled: m.Scheduled}, c.now
	if cl != nil {
		if cl.station = s; c.alone(cl) != was {
			c.enlist(cl)
		}
		if len(m.Signals) > 0 {
			c.handleSighting(cl.bss.radio.ap, &mqtt.Sighting{Client: m.Client, FreqsMHz: m.FreqsMHz, Signals: m.Signals})
		}
	}
	for _, move := range m.Moves {
		if c.bsses[move.From] == nil || c.bsses[move.To] == nil { // the APs tell of the others
			c.learnMove(s, move)
		}
	}
	for _, address := range m.Gone {
		c.noteGone(s, address)
	}
}

// stationOf finds the station that speaks for a client that has just come.
func (c *Coordinator) stationOf(mac radio.MAC) (latest *station) {
	for _, s := range c.stations {
		if s.Client == mac && (latest == nil || s.reported.After(latest.reported)) {
			latest = s
		}
	}
	return latest
}

func (c *Coordinator) learnMove(s *station, m mqtt.Move) {
	if !c.knows(m.From) || !c.knows(m.To) || !c.pay(&s.paid, 80) {
		return
	}
	if table, ok := c.atlas.tables[m.From]; ok || len(c.atlas.tables) < maxTables {
		table = slices.Clone(table) // a message may still hold the old one
		table.Record(m.To, time.Duration(m.DwellS*float64(time.Second)), m.AvailableMbps)
		c.atlas.tables[m.From] = table
	}
	c.emit("", mqtt.Event{
		Kind: mqtt.KindHandover, Client: s.Client, From: m.From, To: m.To,
		Reason: fmt.Sprintf("station %s went from %s to %s: %.150s", s.name, c.placeName(m.From), c.placeName(m.To), m.Reason),
	})
}
