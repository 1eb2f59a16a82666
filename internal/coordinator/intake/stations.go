package intake

import (
	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

const (
	maxStations = 4096
	// A station may send messageBurst messages at once. The moves in its reports may take it up to moveBurst.
	messageBurst, moveBurst = 40, 80
)

func (in *Intake) handleStation(e mqtt.Envelope) {
	s := in.site
	st := s.Stations[e.Name]
	if st == nil {
		if len(s.Stations) == maxStations || in.revoked(e.Name) {
			return
		}
		st = &model.Station{Name: e.Name}
		s.Stations[e.Name], in.allowances[st] = st, &allowance{}
	}
	st.Seen = s.Now
	if !in.allowances[st].pay(s.Now, messageBurst) {
		return
	}
	switch m := e.Message.(type) {
	case *mqtt.StationReport:
		in.handleStationReport(st, m)
	case *mqtt.Query:
		in.Notify(job.Queried{Station: st, Query: m})
	}
}

func (in *Intake) handleStationReport(st *model.Station, m *mqtt.StationReport) {
	s := in.site
	cl := s.Clients[m.Client]
	wasScheduled := cl != nil && s.Scheduled(cl)
	st.StationReport, st.Reported = mqtt.StationReport{Client: m.Client, On: m.On, Scheduled: m.Scheduled}, s.Now
	if cl != nil {
		cl.Station = st
		if s.Scheduled(cl) != wasScheduled {
			in.Notify(job.ScheduleChanged{Client: cl})
		}
		if len(m.Signals) > 0 {
			in.handleSighting(cl.AP(), &mqtt.Sighting{Client: m.Client, FreqsMHz: m.FreqsMHz, Signals: m.Signals})
		}
	}
	in.Notify(job.StationReported{Station: st, Report: m, Pay: func() bool { return in.allowances[st].pay(s.Now, moveBurst) }})
}

// stationOf finds the station that speaks for a client that has just come.
func (in *Intake) stationOf(mac radio.MAC) (latest *model.Station) {
	for _, st := range in.site.Stations {
		if st.Client == mac && (latest == nil || st.Reported.After(latest.Reported)) {
			latest = st
		}
	}
	return latest
}
