package stations

import (
	"cmp"
	"math"
	"slices"

	"roost/internal/common/geo"
	"roost/internal/coordinator/model"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

// directoryM is two minutes' drive in a town.
const directoryM = 2000

// directory lists the places around a station, and then our APs that have none.
func (j *Job) directory(q *mqtt.Query) *mqtt.Directory {
	reply := &mqtt.Directory{Places: []mqtt.Place{}}
	listed, centre := j.around(q)
	if centre != nil {
		reply.Whole = &mqtt.Area{Lat: centre.Lat, Lon: centre.Lon, RadiusM: directoryM}
	}
	var unplaced []mqtt.Place
	aps := j.v.APs
	if b := j.v.BSSes[q.On]; b != nil { // so that the limit drops the far ones
		aps = slices.Concat([]*model.AP{b.Radio.AP}, b.Radio.AP.Near, aps)
	}
	seen := map[*model.AP]bool{}
	for _, a := range aps {
		for _, r := range a.Radios {
			if !seen[a] && len(unplaced) < mqtt.MaxPlaces/2 && j.placeOf(r) == road.None {
				unplaced = j.appendBSSes(unplaced, r, q, nil)
			}
		}
		seen[a] = true
	}
	if _, known := j.places.byAddress[q.On]; mqtt.IsCell(q.On) && !known {
		unplaced = append(unplaced, mqtt.Place{Address: q.On, Next: j.next(q.On)})
	}
	for _, place := range listed {
		p, radios := j.places.Places[place], j.radiosAt(place)
		covers := &mqtt.Area{Lat: p.At.Lat, Lon: p.At.Lon, RadiusM: p.RadiusM}
		more := reply.Places
		for _, r := range radios {
			more = j.appendBSSes(more, r, q, covers)
		}
		if h, _, ok := j.hop(place, q); ok && radios == nil {
			more = append(more, mqtt.Place{Address: h.Address, Covers: covers, Next: j.next(h.Address)})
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
func (j *Job) around(q *mqtt.Query) (places []int, centre *geo.LatLon) {
	if q.At != nil && q.At.RadiusM < directoryM {
		centre = &geo.LatLon{Lat: q.At.Lat, Lon: q.At.Lon}
	} else if place := j.placeAt(q.On); place != road.None {
		centre = &j.places.Places[place].At
	} else {
		for i := range j.places.Places {
			places = append(places, i)
		}
		return places, nil
	}
	at := j.places.Plane.Point(*centre)
	edgeM := func(i int) float64 {
		return j.places.Plane.Point(j.places.Places[i].At).Minus(at).Length() - j.places.Places[i].RadiusM
	}
	places = j.places.Near(at, directoryM)
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(edgeM(a), edgeM(b)) })
	return places, centre
}

func (j *Job) appendBSSes(list []mqtt.Place, r *model.Radio, q *mqtt.Query, covers *mqtt.Area) []mqtt.Place {
	for _, b := range offers(r, q) {
		list = append(list, mqtt.Place{Address: b.BSSID, FreqMHz: r.Channel.FreqMHz(), Covers: covers, Next: j.next(b.BSSID)})
	}
	return list
}

// next returns where most clients go from a place, by its apd's table and by the stations' word.
func (j *Job) next(address radio.MAC) neighbor.Table {
	const most = 6 // of each, which is more than a station measures
	table := j.places.tables[address]
	table = slices.Clone(table[:min(len(table), most)])
	if b := j.v.BSSes[address]; b != nil {
		for _, t := range b.Radio.AP.Tables {
			if t.BSSID == address {
				table = append(table, t.Entries[:min(len(t.Entries), most)]...)
			}
		}
	}
	return table
}
