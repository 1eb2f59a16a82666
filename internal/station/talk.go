package station

import (
	"cmp"
	"math"
	"slices"
	"time"

	"roost/internal/common/geo"
	"roost/mqtt"
	"roost/radio"
)

const (
	reportEvery, directoryEvery = 10 * time.Second, time.Minute
	// A vehicle asks anew this often, since users change and it may have turned.
	scheduleEvery = 3 * time.Second
	askAgainAfter = time.Second
	// directoryM is how far a station goes before it asks for a new directory.
	directoryM = 400
	// backDeg is a turn that no branch of a schedule provides for.
	backDeg = 135
)

// talk is what passes between a station and its coordinator.
type talk struct {
	// news waits to be reported. The scan in it ended at scanAt.
	news   mqtt.StationReport
	scanAt time.Duration
	// told is the last report's Scheduled.
	told                              bool
	reportDue, directoryDue, queryDue time.Duration
	// answered is true once a directory has come. askedAt is where the last was asked for.
	answered bool
	askedAt  geo.LatLon
	// askedDeg is the heading for which the last schedule was asked.
	askedDeg float64
	// query counts the handovers, so that an answer from before one is known for stale.
	query int64
}

func (t *talk) moved() { t.query, t.queryDue, t.reportDue = t.query+1, 0, 0 }

func (t *talk) add(m mqtt.Move) {
	t.news.Moves = append(t.news.Moves[max(0, len(t.news.Moves)+1-mqtt.MaxNews):], m)
}

func (t *talk) miss(ap radio.MAC) {
	t.news.Gone = append(t.news.Gone[max(0, len(t.news.Gone)+1-mqtt.MaxNews):], ap)
	t.moved()
}

func (t *talk) scanned(now time.Duration, freqsMHz []int, heard []Heard) {
	const maxChannels = 64
	t.news.FreqsMHz, t.scanAt = slices.Clone(freqsMHz[:min(len(freqsMHz), maxChannels)]), now
	t.news.Signals = signalsOf(heard)
	slices.SortStableFunc(t.news.Signals, func(a, b mqtt.Signal) int { return cmp.Compare(b.DBm, a.DBm) })
}

func (a *Agent) receive() {
	if a.link == nil {
		return
	}
	for _, e := range a.link.Receive() {
		switch m := e.Message.(type) {
		case *mqtt.Directory:
			a.cache.merge(m)
			a.talk.answered, a.talk.directoryDue = true, a.now+directoryEvery
		case *mqtt.Schedules:
			if m.ID == a.talk.query {
				a.road.take(a.now, m)
				a.talk.queryDue = a.now + scheduleEvery
			}
		}
	}
}

func (a *Agent) send(m mqtt.Message) { a.link.Send(mqtt.Envelope{Name: a.config.Name, Message: m}) }

func (a *Agent) tell() {
	t := &a.talk
	if is := a.scheduled(); is != t.told {
		t.told, t.reportDue = is, 0
		a.log.Print(map[bool]string{true: "following a road schedule", false: "no road schedule; handing over by HGMA"}[is])
	}
	if a.link == nil || !a.link.Online() {
		return
	}
	a.report()
	q := mqtt.Query{ID: t.query, SSIDs: a.r.SSIDs[:min(len(a.r.SSIDs), mqtt.MaxPeers)], On: a.on}
	far := false
	if p := a.finder.Position; p != nil {
		q.At, far = &mqtt.Area{Lat: p.At.Lat, Lon: p.At.Lon, RadiusM: math.Ceil(min(p.ErrorM, 1e6))}, t.askedAt.DistanceM(p.At) > directoryM
	}
	if a.now >= t.directoryDue || far {
		t.directoryDue = a.now + 3*askAgainAfter
		if q.At != nil {
			t.askedAt = a.finder.Position.At
		}
		a.send(new(q))
	}
	turnedBack := geo.TurnDeg(t.askedDeg, a.road.headingDeg) > backDeg
	if a.road.driving(a.now) && a.r.Fix != nil && (a.now >= t.queryDue || turnedBack) {
		t.queryDue, t.askedDeg, q.HeadingDeg = a.now+askAgainAfter, a.road.headingDeg, new(a.road.headingDeg)
		a.send(&q)
	}
}

// report sends the news. A scan goes with it once the AP has had time to tell
// of the station, and while the station is still where it scanned.
func (a *Agent) report() {
	const knownAfter, scanLife = 2 * time.Second, 10 * time.Second
	t := &a.talk
	m := t.news
	withScan := m.FreqsMHz != nil && a.search == nil && a.r.WiFi.DBm < 0 && a.now-a.since >= knownAfter && a.now-t.scanAt < scanLife && !a.road.driving(a.now)
	if a.now < t.reportDue && !withScan {
		return
	}
	t.reportDue, t.news = a.now+reportEvery, mqtt.StationReport{}
	m.Client, m.On, m.Scheduled = a.r.Client, a.on, t.told
	if withScan {
		others := slices.DeleteFunc(m.Signals, func(s mqtt.Signal) bool { return s.BSSID == a.r.WiFi.BSSID })
		m.Signals = append(signalsOf([]Heard{a.r.WiFi}), others[:min(len(others), mqtt.MaxHeard-1)]...)
	} else {
		t.news.FreqsMHz, t.news.Signals, m.FreqsMHz, m.Signals = m.FreqsMHz, m.Signals, nil, nil
	}
	a.send(&m)
}
