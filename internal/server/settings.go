package server

import (
	"fmt"
	"sync"
	"time"

	"roost/internal/web"
)

// settings are the layers of a site's config: its file, and over that an experiment's trial.
type settings struct {
	mu    sync.Mutex
	trial web.Trial
	until time.Time
}

// try puts settings on trial. They end by themselves, so that an experiment that dies leaves nothing behind.
func (s *Server) try(t web.Trial) error {
	const maxS = 120
	st := &s.settings
	st.mu.Lock()
	defer st.mu.Unlock()
	if t.ForS < 0 || t.ForS > maxS || t.Owner == "" {
		return fmt.Errorf("a trial needs an owner, and lasts for at most %d s", maxS)
	}
	if st.trial.Owner != "" && st.trial.Owner != t.Owner {
		return fmt.Errorf("%w: another experiment runs", web.ErrConflict)
	}
	if t.ForS == 0 {
		t = web.Trial{}
	}
	if err := s.putInForce(t); err != nil {
		return err
	}
	st.until = time.Now().Add(time.Duration(t.ForS) * time.Second)
	return nil
}

func (s *Server) putInForce(t web.Trial) error {
	st := &s.settings
	c, err := s.options.Config.With(t.Settings)
	if err != nil {
		return err
	}
	if t.Settings != st.trial.Settings {
		s.Coordinator.Configure(c)
		if t.Settings == "" {
			s.options.Log.Print("the experiment's trial is over, and the site's own settings are back")
		} else {
			s.options.Log.Printf("an experiment puts settings on trial: %.300q", t.Settings)
		}
	}
	st.trial = t
	return nil
}

// endTrial ends one whose time is up.
func (s *Server) endTrial() {
	st := &s.settings
	st.mu.Lock()
	defer st.mu.Unlock()
	if st.trial.Owner != "" && time.Now().After(st.until) {
		_ = s.putInForce(web.Trial{}) // the site's own are valid
	}
}
