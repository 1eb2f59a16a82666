package switching

import (
	"time"

	"roost/radio"
)

// loanEvery bounds how often an outside policy switches a radio. Each switch makes every client follow.
const loanEvery = 10 * time.Second

// A loan is a channel that an outside policy has leased. It never becomes the plan.
type loan struct {
	// home is where the radio goes when the lease ends, or zero. tried is the last channel that the lease named.
	home, tried radio.Channel
	next        time.Duration
}

// followLoan starts a move to the leased channel, or back from it.
func (s *Switcher) followLoan() {
	r, l := s.radio, &s.loan
	var wanted radio.Channel
	if s.ap.Loan != nil {
		for _, c := range s.ap.Loan.Channels {
			if c.Radio == r.Name {
				wanted = c.Channel
			}
		}
	}
	switch {
	case wanted == l.tried || r.State != radio.Up:
	case wanted == radio.Channel{}:
		s.move = &move{from: r.Channel, to: l.home, why: "back after an experiment", leased: true, started: s.ap.Now}
		*l = loan{}
	case s.ap.Now >= l.next:
		if l.home == (radio.Channel{}) {
			l.home = r.Channel
		}
		l.tried, l.next = wanted, s.ap.Now+loanEvery
		s.move = &move{from: r.Channel, to: wanted, why: "for an experiment", leased: true, started: s.ap.Now}
	}
}
