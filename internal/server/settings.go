package server

import (
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"roost/internal/common/file"
	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/internal/server/overrides"
	"roost/internal/server/web"
)

// settings are the layers over a site's config file: people's choices, an experiment's trial, and a pause.
type settings struct {
	mu sync.Mutex
	// chosen is replaced, and never changed.
	chosen overrides.Choices
	trial  web.Trial
	until  time.Time
	// saving keeps the changes in order, while mu is free for the loop.
	saving sync.Mutex
}

func layer(base config.Config, chosen overrides.Choices, t web.Trial) (config.Config, error) {
	c, err := chosen.Over(base)
	if err == nil && t.Settings != "" {
		c, err = c.With(t.Settings)
	}
	if chosen.Paused {
		c = overrides.AllOff.Put(c)
	}
	return c, err
}

// Chosen implements web.Site.
func (s *Server) Chosen() (c overrides.Choices, onTrial bool) {
	s.settings.mu.Lock()
	defer s.settings.mu.Unlock()
	return s.settings.chosen, s.settings.trial.Owner != ""
}

// Choose implements web.Site. A choice is in force also if it cannot be saved, so that a full disk never blocks a pause.
func (s *Server) Choose(change func(*overrides.Choices)) error {
	st := &s.settings
	st.saving.Lock()
	defer st.saving.Unlock()
	st.mu.Lock()
	next := st.chosen.Clone()
	change(&next)
	next.Prune(s.options.Config)
	err := s.putInForce(next, st.trial)
	st.mu.Unlock()
	if err != nil {
		return err
	}
	data, err := json.Marshal(next)
	if err == nil {
		err = file.Write(s.options.Dir.Path("choices.json"), data)
	}
	if err != nil {
		return fmt.Errorf("the change lasts only until the coordinator restarts, since it %w: %w", web.ErrNotSaved, err)
	}
	return nil
}

// Try implements web.Site. A trial ends by itself, so that an experiment that dies leaves nothing behind.
func (s *Server) Try(t web.Trial) error {
	const maxS = 120
	st := &s.settings
	st.mu.Lock()
	defer st.mu.Unlock()
	switch {
	case t.ForS < 0 || t.ForS > maxS || t.Owner == "":
		return fmt.Errorf("a trial needs an owner, and lasts for at most %d s", maxS)
	case st.trial.Owner != "" && st.trial.Owner != t.Owner:
		return fmt.Errorf("%w: another experiment is running; wait until it ends", web.ErrConflict)
	case t.ForS == 0:
		t = web.Trial{}
	case st.chosen.Paused:
		return fmt.Errorf("%w: the site is paused; run roost resume first", web.ErrConflict)
	}
	if err := s.putInForce(st.chosen, t); err != nil {
		return err
	}
	st.until = time.Now().Add(time.Duration(t.ForS) * time.Second)
	return nil
}

// Renew implements web.Site.
func (s *Server) Renew(owner string) error {
	st := &s.settings
	st.mu.Lock()
	defer st.mu.Unlock()
	if st.chosen.Paused && st.trial.Owner == "" {
		return fmt.Errorf("%w: the site is paused; run roost resume first", web.ErrConflict)
	}
	if owner == "" || st.trial.Owner != owner {
		return fmt.Errorf("%w: that owner has no trial, or its time is up", web.ErrConflict)
	}
	st.until = time.Now().Add(time.Duration(st.trial.ForS) * time.Second)
	return nil
}

func (s *Server) putInForce(chosen overrides.Choices, t web.Trial) error {
	st := &s.settings
	if err := chosen.Validate(); err != nil {
		return err
	}
	c, err := layer(s.options.Config, chosen, t)
	if err != nil {
		return err
	}
	if c.String() != s.Coordinator.Settings().String() {
		s.Coordinator.Configure(c)
	}
	switch t.Settings {
	case st.trial.Settings:
	case "":
		s.note("an experiment", "ended its trial, and the site's own settings are back")
	default:
		s.note("an experiment", fmt.Sprintf("put settings on trial: %.300q", t.Settings))
	}
	st.chosen, st.trial = chosen, t
	s.admitProbes(t.Owner != "")
	return nil
}

// giveSiteBack ends any trial and tells the APs, which would keep its policy until the next coordinator runs.
func (s *Server) giveSiteBack(tick <-chan time.Time) {
	const tellWithin = time.Second // a message crosses a LAN in far less
	_ = s.endComparisons()         // it cannot fail
	st := &s.settings
	st.mu.Lock()
	triedLately := time.Since(st.until) < tellWithin
	st.mu.Unlock()
	if !triedLately {
		return
	}
	for range tellWithin / coordinator.StepEvery {
		st.mu.Lock()
		st.until = time.Time{} // also if its owner has just renewed it
		st.mu.Unlock()
		s.Step(<-tick)
	}
}

// endTrial ends one whose time is up.
func (s *Server) endTrial() {
	st := &s.settings
	st.mu.Lock()
	defer st.mu.Unlock()
	if st.trial.Owner != "" && time.Now().After(st.until) {
		_ = s.putInForce(st.chosen, web.Trial{}) // they were valid when they were made
	}
}
