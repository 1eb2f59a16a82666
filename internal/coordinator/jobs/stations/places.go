package stations

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"roost/internal/coordinator/model"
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

// places joins the list of places to the APs that report.
type places struct {
	*road.Network
	byID      map[string]int
	byAddress map[radio.MAC]int
	// gone holds when a station last missed a place, and stations how many say that they are on it.
	gone     map[int]time.Time
	stations map[radio.MAC]int
	// tables holds the handovers that no apd sees: those from or to a cell, or an AP without apd.
	tables map[radio.MAC]neighbor.Table
}

func newPlaces(n *road.Network) places {
	a := places{cmp.Or(n, &road.Network{}), map[string]int{}, map[radio.MAC]int{}, map[int]time.Time{}, map[radio.MAC]int{}, map[radio.MAC]neighbor.Table{}}
	for i, p := range a.Places {
		a.byID[strings.ToLower(p.ID)] = i
		if a.address(i) != (radio.MAC{}) {
			a.byAddress[a.address(i)] = i
		}
	}
	return a
}

// address makes one up for a cell whose identity is not listed.
func (a places) address(place int) radio.MAC {
	const unlisted = 1 << 38 // above all real ones
	if p := a.Places[place]; !p.Cell || p.Address != (radio.MAC{}) {
		return p.Address
	}
	return mqtt.CellAddress(unlisted | uint64(place))
}

func (j *Job) countStations() {
	clear(j.places.stations)
	for _, s := range j.v.Stations {
		if j.v.Current(s) {
			j.places.stations[s.On]++
		}
	}
}

// placeOf finds a radio in the list: by a BSSID, by its id, or by its AP's name.
func (j *Job) placeOf(r *model.Radio) int {
	for _, b := range r.Served {
		if i, ok := j.places.byAddress[b.BSSID]; ok {
			return i
		}
	}
	for _, id := range []string{strings.ToLower(r.ID), r.AP.Name} {
		if i, ok := j.places.byID[id]; ok {
			return i
		}
	}
	return road.None
}

func (j *Job) placeAt(address radio.MAC) int {
	if b := j.v.BSSes[address]; b != nil {
		return j.placeOf(b.Radio)
	}
	if i, ok := j.places.byAddress[address]; ok {
		return i
	}
	return road.None
}

// radiosAt returns the radios of ours that a place stands for.
func (j *Job) radiosAt(place int) (found []*model.Radio) {
	p := j.places.Places[place]
	if b := j.v.BSSes[p.Address]; b != nil {
		return []*model.Radio{b.Radio}
	}
	name, _, _ := strings.Cut(strings.ToLower(p.ID), "/")
	if a := j.v.APByName[name]; a != nil && !p.Cell {
		for _, r := range a.Radios {
			if j.placeOf(r) == place {
				found = append(found, r)
			}
		}
	}
	return found
}

func (j *Job) knows(address radio.MAC) bool {
	return mqtt.IsCell(address) || j.v.BSSes[address] != nil || j.placeAt(address) != road.None
}

// PlaceName names the radio, AP or cell that has an address.
func (j *Job) PlaceName(address radio.MAC) string {
	switch place := j.placeAt(address); {
	case j.v.BSSes[address] != nil:
		return j.v.RadioID(address)
	case place != road.None:
		return j.places.Places[place].ID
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
func (j *Job) noteGone(s *model.Station, address radio.MAC) {
	place := j.placeAt(address)
	if place == road.None || j.places.Places[place].Cell || j.isGone(place) {
		return
	}
	for _, r := range j.radiosAt(place) {
		if r.AP.Online && slices.ContainsFunc(r.Listed, func(cl mqtt.Client) bool { return cl.SilentS <= model.ActiveS && cl.MAC != s.Client }) {
			return
		}
	}
	j.places.gone[place] = j.v.Now
	j.out.Emit("", mqtt.Event{Kind: mqtt.KindAP, Reason: fmt.Sprintf("station %s did not find %s, which is left out of schedules for %.0f min", s.Name, j.PlaceName(address), goneFor.Minutes())})
}

func (j *Job) isGone(place int) bool {
	at, ok := j.places.gone[place]
	return ok && j.v.Since(at) < goneFor
}
