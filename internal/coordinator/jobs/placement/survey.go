package placement

import (
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
)

// surveyAirtime is the least that a client must take for its move to relieve a radio.
const surveyAirtime = 0.02

// A Survey has the clients that a plan might move measure their candidates.
type Survey struct {
	v       job.View
	reviews job.Timer
	// asked is when each client was last asked to.
	asked map[*model.Client]time.Time
}

// NewSurvey returns the job.
func NewSurvey(v job.View) *Survey { return &Survey{v: v, asked: map[*model.Client]time.Time{}} }

// Step implements job.Job.
func (s *Survey) Step() (out job.Output) {
	if !s.v.Placing() || !s.reviews.Due(s.v.Now, job.ReviewEvery) {
		return out
	}
	for r := range s.v.Radios {
		news := s.lastWake(r)
		full := worthAPlan(s.v, r)
		for cl := range s.v.ClientsOn(r) {
			if s.matters(cl, full) && !s.current(cl, news) && s.mayAsk(cl) {
				s.asked[cl] = s.v.Now
				out.Wish(job.Measure{Client: cl})
			}
		}
	}
	return out
}

// Notice implements job.Job.
func (s *Survey) Notice(notice job.Notice) job.Output {
	if gone, ok := notice.(job.ClientGone); ok {
		delete(s.asked, gone.Client)
	}
	return job.Output{}
}

// lastWake is when a radio near this one last woke to be of use.
func (s *Survey) lastWake(r *model.Radio) (at time.Time) {
	for other := range r.Around {
		if other.Woke.After(at) && s.v.Standing.Needed(other) {
			at = other.Woke
		}
	}
	return at
}

// matters reports whether a plan could gain by moving the client.
func (s *Survey) matters(cl *model.Client, onFullRadio bool) bool {
	relieves := onFullRadio && model.AirtimeOf(cl.Client) >= surveyAirtime
	return s.v.Config.Sleep.Mode != mqtt.Off || relieves || cl.Stream().Kbps > 0
}

// current reports whether the client's last survey still holds.
func (s *Survey) current(cl *model.Client, news time.Time) bool {
	return cl.Stayed(cl.SignalDBm) && s.v.Since(cl.Surveyed) < model.SignalLife*9/10 && cl.Surveyed.After(news)
}

func (s *Survey) mayAsk(cl *model.Client) bool {
	asked, pause := s.asked[cl], s.v.PlacementPeriod()
	if cl.Surveyed.Before(asked) { // the last time came to nothing
		pause *= 5
	}
	return cl.Steerable && !cl.Moving && !s.v.Standing.Pending(cl) && s.v.Since(asked) >= pause
}
