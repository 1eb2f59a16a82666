package station

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"roost/hcs"
	"roost/internal/common/file"
	"roost/internal/common/geo"
	"roost/internal/common/jsonlimit"
	"roost/internal/station/discovery"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

const (
	cacheVersion = 1
	// maxPlaces is a few towns' worth. The ones that were last heard of go first.
	maxPlaces = 2048
)

// A cache is the APs and cells that a station knows, latest first.
type cache struct {
	Version int     `json:"version"`
	Places  []place `json:"places"`
	// FromCoordinator is true once it has held a directory.
	FromCoordinator bool `json:"from_coordinator,omitempty"`
}

type place struct {
	mqtt.Place
	// Listed is true if the coordinator has told of it.
	Listed bool `json:"listed,omitempty"`
	// Own is where this station has gone from here.
	Own neighbor.Table `json:"own,omitempty"`
}

func centre(a *mqtt.Area) geo.LatLon { return geo.LatLon{Lat: a.Lat, Lon: a.Lon} }

// ap describes a place to discovery. cell is nil unless the serving cell is known.
func (p *place) ap(cell *place) discovery.AP {
	ap := discovery.AP{FreqMHz: p.FreqMHz}
	if p.Covers != nil {
		ap.At, ap.RadiusM = centre(p.Covers), p.Covers.RadiusM
		ap.Elsewhere = cell != nil && cell.Covers != nil && centre(cell.Covers).DistanceM(ap.At) > cell.Covers.RadiusM+ap.RadiusM
	}
	return ap
}

func (c *cache) find(address radio.MAC) *place {
	for i := range c.Places {
		if c.Places[i].Address == address {
			return &c.Places[i]
		}
	}
	return nil
}

func (c *cache) empty() bool {
	return !slices.ContainsFunc(c.Places, func(p place) bool { return p.FreqMHz != 0 })
}

// aps returns the APs, but for some.
func (c *cache) aps(serving radio.MAC, without ...radio.MAC) (aps []discovery.AP) {
	cell := c.find(serving)
	for i := range c.Places {
		if p := &c.Places[i]; p.FreqMHz != 0 && !slices.Contains(without, p.Address) {
			aps = append(aps, p.ap(cell))
		}
	}
	return aps
}

// covers reports whether a fix is within a share of a place's radius.
func (c *cache) covers(address radio.MAC, fix *Fix, share float64) bool {
	p := c.find(address)
	return p != nil && p.Covers != nil && fix != nil && centre(p.Covers).DistanceM(fix.At) < share*p.Covers.RadiusM
}

// merge takes a directory. A listed place that it would have held, and does not, has gone.
func (c *cache) merge(d *mqtt.Directory) {
	var places []place
	for _, p := range d.Places {
		places = append(places, place{Place: p, Listed: true})
		if old := c.find(p.Address); old != nil {
			places[len(places)-1].Own = old.Own
		}
	}
	fresh := cache{Places: places}
	for _, p := range c.Places {
		within := p.Covers == nil && len(d.Places) > 0 || p.Covers != nil && d.Whole != nil && centre(d.Whole).DistanceM(centre(p.Covers)) < d.Whole.RadiusM
		if gone := p.Listed && within && p.Own == nil; !gone && fresh.find(p.Address) == nil {
			places = append(places, p)
		}
	}
	c.Places, c.FromCoordinator = places[:min(len(places), maxPlaces)], c.FromCoordinator || len(d.Places) > 0
}

func (c *cache) ensure(address radio.MAC) *place {
	if c.find(address) == nil {
		c.Places = slices.Insert(c.Places[:min(len(c.Places), maxPlaces-1)], 0, place{Place: mqtt.Place{Address: address}})
	}
	return c.find(address)
}

// learn keeps an AP that the station has joined, and takes it to be where that was.
func (c *cache) learn(h Heard, fix *Fix) {
	p := c.ensure(h.BSSID)
	p.FreqMHz = h.FreqMHz
	if !p.Listed && p.Covers == nil && fix != nil {
		p.Covers = &mqtt.Area{Lat: fix.At.Lat, Lon: fix.At.Lon, RadiusM: 2 * discovery.RangeM} // it may have been at its edge
	}
}

// retune follows an AP that has changed channel.
func (c *cache) retune(h Heard) {
	if p := c.find(h.BSSID); p != nil {
		p.FreqMHz = h.FreqMHz
	}
}

func (c *cache) record(m mqtt.Move) {
	c.ensure(m.From).Own.Record(m.To, time.Duration(m.DwellS*float64(time.Second)), m.AvailableMbps)
}

// parent returns the nearest cell that covers an AP, or zero.
func (c *cache) parent(ap *place) (parent radio.MAC) {
	leastM := math.Inf(1)
	for _, p := range c.Places {
		bothLocated := ap != nil && ap.Covers != nil && p.Covers != nil
		if bothLocated && mqtt.IsCell(p.Address) {
			if m := centre(p.Covers).DistanceM(centre(ap.Covers)); m < min(leastM, p.Covers.RadiusM) {
				parent, leastM = p.Address, m
			}
		}
	}
	return parent
}

// related reports whether two places are under one cell. Where no cell is known, all are.
func (c *cache) related(a, b radio.MAC) bool {
	top := func(address radio.MAC) radio.MAC {
		if mqtt.IsCell(address) && address != mqtt.CellAddress(0) {
			return address
		}
		return c.parent(c.find(address))
	}
	x, y := top(a), top(b)
	return x == y || x == none || y == none
}

// knowsAPs is the paper's L_AP: whether this station has gone from a cell to an AP.
func (c *cache) knowsAPs(cell radio.MAC) bool {
	p := c.find(cell)
	return p != nil && slices.ContainsFunc(p.Own, func(e neighbor.Entry) bool { return !mqtt.IsCell(e.BSSID) })
}

// handovers returns where stations have gone from a place: the site's table, or else this station's own.
func (c *cache) handovers(from radio.MAC) neighbor.Table {
	p := cmp.Or(c.find(from), &place{})
	if len(p.Next) > 0 {
		return p.Next
	}
	return p.Own
}

// table is the paper's table of the APs after a place: those that stations have gone
// to, and those under the same cell that may be in range, nearest first.
func (c *cache) table(from radio.MAC, f *discovery.Finder) (places []*place, table []hcs.History) {
	here := cmp.Or(c.find(from), &place{})
	history := func(p *place) hcs.History {
		if site := here.Next.History(p.Address); site.Count > 0 { // the site's table has this station's handovers too
			return site
		}
		return here.Own.History(p.Address)
	}
	for i := range c.Places {
		p := &c.Places[i]
		if p.FreqMHz == 0 || p.Address == from {
			continue
		}
		likely := history(p).Count > 0 || f.Reaches(p.ap(nil)) && c.related(from, p.Address)
		if likely {
			places = append(places, p)
		}
	}
	awayM := func(p *place) float64 {
		if p.Covers == nil || f.Position == nil {
			return math.MaxFloat64
		}
		return f.Position.At.DistanceM(centre(p.Covers))
	}
	slices.SortStableFunc(places, func(a, b *place) int { return cmp.Compare(awayM(a), awayM(b)) })
	for _, p := range places {
		table = append(table, history(p))
	}
	return places, table
}

// Save returns what the agent has learned.
func (a *Agent) Save() ([]byte, error) {
	a.cache.Version = cacheVersion
	return json.Marshal(a.cache)
}

// Load gives a new agent what Save returned.
func (a *Agent) Load(data []byte) error {
	var c cache
	err := jsonlimit.Unmarshal(data, &c, jsonlimit.File)
	switch {
	case c.Version > cacheVersion:
		return fmt.Errorf("%w: it has version %d, and this roost reads version %d", file.ErrNewer, c.Version, cacheVersion)
	case err != nil:
		return err
	case c.Version < 1 || len(c.Places) > maxPlaces:
		return errors.New("it has no version, or too many places")
	}
	for _, p := range c.Places {
		badArea := p.Covers != nil && (centre(p.Covers).Validate() != nil || p.Covers.RadiusM < 0)
		badEntry := slices.ContainsFunc(slices.Concat(p.Next, p.Own), func(e neighbor.Entry) bool { return min(e.Count, e.DwellS, e.AvailableMbps) < 0 })
		if badArea || badEntry {
			return fmt.Errorf("the entry for %s is out of range", p.Address)
		}
	}
	a.cache = c
	return nil
}
