package coordinator

import (
	"cmp"
	"math"
	"slices"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

// directoryM is two minutes' drive in a town.
const directoryM = 2000

// directory lists the places around a station, and then our APs that have none.
func (c *Coordinator) directory(q *mqtt.Query) *mqtt.Directory {
	reply := &mqtt.Directory{Places: []mqtt.Place{}}
	listed, centre := c.around(q)
	if centre != nil {
		reply.Whole = &mqtt.Area{Lat: centre.Lat, Lon: centre.Lon, RadiusM: directoryM}
	}
	var unplaced []mqtt.Place
	aps := c.sorted
	if b := c.bsses[q.On]; b != nil { // so that the limit drops the far ones
		aps = slices.Concat([]*ap{b.radio.ap}, b.radio.ap.near, aps)
	}
	seen := map[*ap]bool{}
	for _, a := range aps {
		for _, r := range a.radios {
			if !seen[a] && len(unplaced) < mqtt.MaxPlaces/2 && c.placeOf(r) == road.None {
				unplaced = c.appendBSSes(unplaced, r, q, nil)
			}
		}
		seen[a] = true
	}
	if _, known := c.atlas.byAddress[q.On]; mqtt.IsCell(q.On) && !known {
		unplaced = append(unplaced, mqtt.Place{Address: q.On, Next: c.next(q.On)})
	}
	for _, place := range listed {
		p, radios := c.atlas.Places[place], c.radiosAt(place)
		covers := &mqtt.Area{Lat: p.At.Lat, Lon: p.At.Lon, RadiusM: p.RadiusM}
		more := reply.Places
		for _, r := range radios {
			more = c.appendBSSes(more, r, q, covers)
		}
		if h, _, ok := c.hop(place, q); ok && radios == nil {
			more = append(more, mqtt.Place{Address: h.Address, Covers: covers, Next: c.next(h.Address)})
			if !p.Cell {
				more[len(more)-1].FreqMHz = p.Channel.FreqMHz()
			}
		}
		if len(more)+len(unplaced) > mqtt.MaxPlaces {
			if centre != nil {
				reply.Whole.RadiusM = math.Floor(max(0, centre.DistanceM(p.At)-p.RadiusM))
			}
			break
		}
		reply.Places = more
	}
	reply.Places = append(reply.Places, unplaced...)
	return reply
}

// around returns the places near a station, by the distance of their edges. If it may be anywhere, centre is nil and all are near.
func (c *Coordinator) around(q *mqtt.Query) (places []int, centre *geo.LatLon) {
	if q.At != nil && q.At.RadiusM < directoryM {
		centre = &geo.LatLon{Lat: q.At.Lat, Lon: q.At.Lon}
	} else if place := c.placeAt(q.On); place != road.None {
		centre = &c.atlas.Places[place].At
	} else {
		for i := range c.atlas.Places {
			places = append(places, i)
		}
		return places, nil
	}
	at := c.atlas.Plane.Point(*centre)
	edgeM := func(i int) float64 {
		return c.atlas.Plane.Point(c.atlas.Places[i].At).Minus(at).Length() - c.atlas.Places[i].RadiusM
	}
	places = c.atlas.Near(at, directoryM)
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(edgeM(a), edgeM(b)) })
	return places, centre
}

func (c *Coordinator) appendBSSes(list []mqtt.Place, r *managed, q *mqtt.Query, covers *mqtt.Area) []mqtt.Place {
	for _, b := range offers(r, q) {
		list = append(list, mqtt.Place{Address: b.BSSID, FreqMHz: r.Channel.FreqMHz(), Covers: covers, Next: c.next(b.BSSID)})
	}
	return list
}

// next returns where most clients go from a place, by its apd's table and by the stations' word.
func (c *Coordinator) next(address radio.MAC) neighbor.Table {
	const most = 6 // of each, which is more than a station measures
	table := c.atlas.tables[address]
	table = slices.Clone(table[:min(len(table), most)])
	if b := c.bsses[address]; b != nil {
		for _, t := range b.radio.ap.tables {
			if t.BSSID == address {
				table = append(table, t.Entries[:min(len(t.Entries), most)]...)
			}
		}
	}
	return table
}
