package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"roost/internal/coordinator/jobs/outside"
	"roost/mqtt"
)

const (
	// Any client declines now and then, so it takes maxFailures in a row to tell that it will not move.
	maxFailures = 5
	// patienceS is how long a request may lack an outcome, or the client be away. apd decides within 8 s.
	patienceS = 20
)

// A shuttle is the policy of a Bench.
type shuttle struct {
	Bench
	// stop ends it early, and keeps what it has.
	stop     context.Context
	progress io.Writer
	// measuring lets it start. done is closed when it has ended, and after that fault says why, if that was early.
	measuring atomic.Bool
	done      chan struct{}
	ended     bool
	fault     error

	// The client was last listed at seenS, on at. target is empty unless a request waits.
	at, target string
	seenS      float64
	// sinceS is the time of the last request or outcome.
	sinceS          float64
	moves, failures int
}

// Play implements script.Policy.
func (s *shuttle) Play(timeS float64, tick outside.Tick) ([]outside.Act, error) {
	if s.ended {
		return nil, nil
	}
	s.follow(timeS, tick)
	rested := s.target == "" && timeS-s.sinceS >= s.Stay.Seconds()-tickEvery.Seconds()/2 // ticks are not exact
	switch {
	case s.ended:
	case s.stop.Err() != nil:
		s.end(errors.New("it was interrupted"))
	case s.moves >= s.Count:
		s.end(nil)
	case timeS-s.seenS > patienceS:
		s.end(fmt.Errorf("no AP has had the client for %d s", patienceS))
	case rested && s.seenS == timeS && s.at != "" && s.measuring.Load():
		s.target, s.sinceS = s.Radios[0], timeS
		if s.at == s.target {
			s.target = s.Radios[1]
		}
		return []outside.Act{{Do: outside.Move, Client: s.Client, Radio: s.target, Imminent: s.Imminent}}, nil
	}
	return nil, nil
}

// follow notes where the client is, and what came of the request.
func (s *shuttle) follow(timeS float64, tick outside.Tick) {
	var why string
	for _, e := range tick.Events {
		switch {
		case e.Client != s.Client.String():
		case e.Kind == mqtt.KindHandover && e.To == s.target:
			s.arrive(timeS, e.From)
		case e.Kind == mqtt.KindHandover:
			s.sinceS, why = timeS, "it went to "+e.To
		case e.Outcome == mqtt.Failed && e.To == s.target:
			why = e.Reason
		}
	}
	if i := slices.IndexFunc(tick.Clients, func(c outside.Client) bool { return c.MAC == s.Client }); i >= 0 {
		s.at, s.seenS = tick.Clients[i].Radio, timeS
	}
	if s.target != "" && (why != "" || timeS-s.sinceS > patienceS) {
		s.fail(timeS, cmp.Or(why, "no handover was seen"))
	}
}

// arrive does not count the move that fetches the client from a third radio.
func (s *shuttle) arrive(timeS float64, from string) {
	const tellEvery = 10
	if slices.Contains(s.Radios[:], from) {
		if s.moves++; s.moves%tellEvery == 0 {
			_, _ = fmt.Fprintf(s.progress, "%d of %d handovers\n", s.moves, s.Count)
		}
	}
	s.target, s.sinceS, s.failures = "", timeS, 0
}

func (s *shuttle) fail(timeS float64, why string) {
	_, _ = fmt.Fprintf(s.progress, "The client did not move to %s: %s\n", s.target, why)
	if s.failures++; s.failures == maxFailures {
		s.end(fmt.Errorf("the client will not move to %s: %d requests in a row failed, the last because %s", s.target, maxFailures, why))
	}
	s.target, s.sinceS = "", timeS
}

func (s *shuttle) end(fault error) {
	if fault != nil {
		s.fault = fmt.Errorf("stopped after %d of %d handovers: %w", s.moves, s.Count, fault)
	}
	s.ended = true
	close(s.done)
}

// Close implements script.Policy.
func (s *shuttle) Close() error { return nil }
