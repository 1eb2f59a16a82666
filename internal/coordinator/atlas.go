package coordinator

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

const (
	maxTables = 4096
	// goneFor is how long an AP that a station missed stays out of the schedules.
	goneFor = 5 * time.Minute
)

// An atlas joins the list of places to the APs that report.
type atlas struct {
	*road.Network
	byID      map[string]int
	byAddress map[radio.MAC]int
	// gone holds when a station last missed a place, and stations how many say that they are on it.
	gone     map[int]time.Time
	stations map[radio.MAC]int
	// tables holds the handovers that no apd sees: those from or to a cell, or an AP without apd.
	tables map[radio.MAC]neighbor.Table
}

func newAtlas(n *road.Network) atlas {
	a := atlas{cmp.Or(n, &road.Network{}), map[string]int{}, map[radio.MAC]int{}, map[int]time.Time{}, map[radio.MAC]int{}, map[radio.MAC]neighbor.Table{}}
	for i, p := range a.Places {
		if a.byID[strings.ToLower(p.ID)] = i; a.address(i) != (radio.MAC{}) {
			a.byAddress[a.address(i)] = i
		}
	}
	return a
}

// address makes one up for a cell whose identity is not listed.
func (a atlas) address(place int) radio.MAC {
	const unlisted = 1 << 38 // above all real ones
	if p := a.Places[place]; !p.Cell || p.Address != (radio.MAC{}) {
		return p.Address
	}
	return mqtt.CellAddress(unlisted | uint64(place))
}

func (c *Coordinator) countStations() {
	clear(c.atlas.stations)
	for _, s := range c.stations {
		if c.current(s) {
			c.atlas.stations[s.On]++
		}
	}
}

// placeOf finds a radio in the list: by a BSSID, by its id, or by its AP's name.
func (c *Coordinator) placeOf(r *managed) int {
	for _, b := range r.bsses {
		if i, ok := c.atlas.byAddress[b.BSSID]; ok {
			return i
		}
	}
	for _, id := range []string{strings.ToLower(r.id), r.ap.name} {
		if i, ok := c.atlas.byID[id]; ok {
			return i
		}
	}
	return road.None
}

func (c *Coordinator) placeAt(address radio.MAC) int {
	if b := c.bsses[address]; b != nil {
		return c.placeOf(b.radio)
	}
	if i, ok := c.atlas.byAddress[address]; ok {
		return i
	}
	return road.None
}

// radiosAt returns the radios of ours that a place stands for.
func (c *Coordinator) radiosAt(place int) (found []*managed) {
	p := c.atlas.Places[place]
	if b := c.bsses[p.Address]; b != nil {
		return []*managed{b.radio}
	}
	name, _, _ := strings.Cut(strings.ToLower(p.ID), "/")
	if a := c.aps[name]; a != nil && !p.Cell {
		for _, r := range a.radios {
			if c.placeOf(r) == place {
				found = append(found, r)
			}
		}
	}
	return found
}

func (c *Coordinator) knows(address radio.MAC) bool {
	return mqtt.IsCell(address) || c.bsses[address] != nil || c.placeAt(address) != road.None
}

func (c *Coordinator) placeName(address radio.MAC) string {
	switch place := c.placeAt(address); {
	case c.bsses[address] != nil:
		return c.radioID(address)
	case place != road.None:
		return c.atlas.Places[place].ID
	case address == mqtt.CellAddress(0):
		return "its wide-area link"
	case mqtt.IsCell(address):
		return fmt.Sprint("cell ", binary.BigEndian.Uint64(append([]byte{0, 0, 0}, address[1:]...)))
	case address == radio.MAC{}:
		return ""
	}
	return address.String()
}

// noteGone takes a station's word for it, unless the AP is seen to serve others.
func (c *Coordinator) noteGone(s *station, address radio.MAC) {
	place := c.placeAt(address)
	if place == road.None || c.atlas.Places[place].Cell || c.isGone(place) {
		return
	}
	for _, r := range c.radiosAt(place) {
		if r.ap.online && slices.ContainsFunc(r.clients, func(cl mqtt.Client) bool { return cl.SilentS <= activeS && cl.MAC != s.Client }) {
			return
		}
	}
	c.atlas.gone[place] = c.now
	c.emit("", mqtt.Event{Kind: mqtt.KindAP, Reason: fmt.Sprintf("station %s did not find %s, which is left out of schedules for %.0f min", s.name, c.placeName(address), goneFor.Minutes())})
}

func (c *Coordinator) isGone(place int) bool {
	at, ok := c.atlas.gone[place]
	return ok && c.now.Sub(at) < goneFor
}

// offers returns a radio's BSSes that a station can join. An AP whose apd has gone is taken to be an ordinary AP still.
func offers(r *managed, q *mqtt.Query) (found []*bss) {
	for _, b := range r.bsses {
		if (r.State == radio.Up || !r.ap.online && r.Channel.Primary != 0) && slices.Contains(q.SSIDs, b.SSID) {
			found = append(found, b)
		}
	}
	return found
}

// hop returns what a station would join at a place, and how many others are on it.
func (c *Coordinator) hop(place int, q *mqtt.Query) (h mqtt.Hop, users int, ok bool) {
	if place == road.None {
		return h, 0, true
	}
	p, radios := c.atlas.Places[place], c.radiosAt(place)
	for _, r := range radios {
		if found := offers(r, q); found != nil {
			return mqtt.Hop{Address: found[0].BSSID, Band: r.Channel.Band, Channel: uint8(r.Channel.Primary)}, len(r.clients), true
		}
	}
	h = mqtt.Hop{Address: c.atlas.address(place), Band: p.Channel.Band, Channel: uint8(p.Channel.Primary)}
	return h, p.Users + c.atlas.stations[h.Address], p.Cell || radios == nil && h.Channel != 0 && h.Address != radio.MAC{}
}

func (c *Coordinator) point(a *mqtt.Area) geo.Point {
	return c.atlas.Plane.Point(geo.LatLon{Lat: a.Lat, Lon: a.Lon})
}

func (c *Coordinator) schedules(q *mqtt.Query) *mqtt.Schedules {
	reply := &mqtt.Schedules{ID: q.ID, Branches: []mqtt.Branch{}}
	from, onRoad := c.atlas.Locate(c.point(q.At), *q.HeadingDeg)
	if !onRoad {
		return reply
	}
	conditions := road.Conditions{
		Alpha: c.Config.Stations.LatencyWeight,
		Users: func(place int) int { _, users, _ := c.hop(place, q); return users },
		Down:  func(place int) bool { _, _, ok := c.hop(place, q); return !ok || c.isGone(place) },
	}
	onward := map[road.Handover]mqtt.Onward{road.SameSubnet: mqtt.SameSubnet, road.NewSubnet: mqtt.NewSubnet, road.Vertical: mqtt.Vertical}
	for _, b := range c.atlas.Branches(from, c.placeAt(q.On), conditions) {
		hops := make([]mqtt.Hop, len(b.Places))
		for i, place := range b.Places {
			if hops[i], _, _ = c.hop(place, q); i > 0 {
				hops[i-1].Onward = onward[c.atlas.Handover(b.Places[i-1], place)]
			}
		}
		reply.Branches = append(reply.Branches, mqtt.Branch{AzimuthDeg: b.AzimuthDeg, Hops: hops})
	}
	return reply
}
