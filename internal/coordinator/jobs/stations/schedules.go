package stations

import (
	"slices"

	"roost/internal/common/geo"
	"roost/internal/coordinator/model"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/radio"
)

// offers returns a radio's BSSes that a station can join. An AP whose apd has gone is taken to be an ordinary AP still.
func offers(r *model.Radio, q *mqtt.Query) (found []*model.BSS) {
	for _, b := range r.Served {
		if (r.State == radio.Up || !r.AP.Online && r.Channel.Primary != 0) && slices.Contains(q.SSIDs, b.SSID) {
			found = append(found, b)
		}
	}
	return found
}

// hop returns what a station would join at a place, and how many others are on it.
func (j *Job) hop(place int, q *mqtt.Query) (h mqtt.Hop, users int, ok bool) {
	if place == road.None {
		return h, 0, true
	}
	p, radios := j.places.Places[place], j.radiosAt(place)
	for _, r := range radios {
		if found := offers(r, q); found != nil {
			return mqtt.Hop{Address: found[0].BSSID, Band: r.Channel.Band, Channel: uint8(r.Channel.Primary)}, len(r.Listed), true
		}
	}
	h = mqtt.Hop{Address: j.places.address(place), Band: p.Channel.Band, Channel: uint8(p.Channel.Primary)}
	return h, p.Users + j.places.stations[h.Address], p.Cell || radios == nil && h.Channel != 0 && h.Address != radio.MAC{}
}

func (j *Job) point(a *mqtt.Area) geo.Point {
	return j.places.Plane.Point(geo.LatLon{Lat: a.Lat, Lon: a.Lon})
}

func (j *Job) schedules(q *mqtt.Query) *mqtt.Schedules {
	reply := &mqtt.Schedules{ID: q.ID, Branches: []mqtt.Branch{}}
	from, onRoad := j.places.Locate(j.point(q.At), *q.HeadingDeg)
	if !onRoad {
		return reply
	}
	conditions := road.Conditions{
		Alpha: j.v.Config.Stations.LatencyWeight,
		Users: func(place int) int { _, users, _ := j.hop(place, q); return users },
		Down:  func(place int) bool { _, _, ok := j.hop(place, q); return !ok || j.isGone(place) },
	}
	onward := map[road.Handover]mqtt.Onward{road.SameSubnet: mqtt.SameSubnet, road.NewSubnet: mqtt.NewSubnet, road.Vertical: mqtt.Vertical}
	for _, b := range j.places.Branches(from, j.placeAt(q.On), conditions) {
		hops := make([]mqtt.Hop, len(b.Places))
		for i, place := range b.Places {
			hops[i], _, _ = j.hop(place, q)
			if i > 0 {
				hops[i-1].Onward = onward[j.places.Handover(b.Places[i-1], place)]
			}
		}
		reply.Branches = append(reply.Branches, mqtt.Branch{AzimuthDeg: b.AzimuthDeg, Hops: hops})
	}
	return reply
}
