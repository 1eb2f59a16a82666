// Package stations is the job that tells client agents where APs are and when to hand over, and learns from their moves.
package stations

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

// A Job serves one site's stations.
type Job struct {
	v      job.View
	out    job.Output
	places places
}

// New returns the job. network, unless nil, has the places of APs and cells, and perhaps roads.
func New(v job.View, network *road.Network) *Job { return &Job{v: v, places: newPlaces(network)} }

// Step implements job.Job. The stations always speak first.
func (j *Job) Step() job.Output { return job.Output{} }

// Notice implements job.Job.
func (j *Job) Notice(notice job.Notice) job.Output {
	switch n := notice.(type) {
	case job.Queried:
		j.out.Replies = append(j.out.Replies, mqtt.Envelope{Name: n.Station.Name, Message: j.answer(n.Query)})
	case job.StationReported:
		j.learn(n)
	case job.Swept:
		j.countStations()
	}
	return j.out.Take()
}

func (j *Job) answer(q *mqtt.Query) mqtt.Message {
	if q.HeadingDeg != nil {
		return j.schedules(q)
	}
	return j.directory(q)
}

func (j *Job) learn(n job.StationReported) {
	for _, move := range n.Report.Moves {
		seenByAPs := j.v.BSSes[move.From] != nil && j.v.BSSes[move.To] != nil
		if seenByAPs || !j.knows(move.From) || !j.knows(move.To) {
			continue
		}
		if n.Pay() {
			j.learnMove(n.Station, move)
		}
	}
	for _, address := range n.Report.Gone {
		j.noteGone(n.Station, address)
	}
}

func (j *Job) learnMove(s *model.Station, m mqtt.Move) {
	if table, ok := j.places.tables[m.From]; ok || len(j.places.tables) < maxTables {
		table = slices.Clone(table) // a message may still hold the old one
		table.Record(m.To, time.Duration(m.DwellS*float64(time.Second)), m.AvailableMbps)
		j.places.tables[m.From] = table
	}
	j.out.Emit("", mqtt.Event{
		Kind: mqtt.KindHandover, Client: s.Client, From: m.From, To: m.To,
		Reason: fmt.Sprintf("station %s went from %s to %s: %.150s", s.Name, j.PlaceName(m.From), j.PlaceName(m.To), m.Reason),
	})
}

// Tables returns the handovers that only stations have told of, to be kept across restarts.
func (j *Job) Tables() map[radio.MAC]neighbor.Table { return j.places.tables }

// Restore takes what Tables returned.
func (j *Job) Restore(tables map[radio.MAC]neighbor.Table) { maps.Copy(j.places.tables, tables) }
