package station

import (
	"bytes"
	"context"
	"log"
	"time"

	"roost/internal/common/file"
	"roost/mqtt"
)

const (
	saveEvery     = 5 * time.Minute
	maxCacheBytes = 16 << 20
)

// A redialer is a Link that starts over when told. A connection keeps the address of the link
// that it was made on, and would take half a minute to notice that this has gone.
type redialer struct {
	session
	config mqtt.Config
	log    *log.Logger
	// source tells the address that traffic now leaves from. The session was dialed from dialedFrom.
	source     func() string
	dialedFrom string
}

type session interface {
	mqtt.Link
	Close()
}

// stale reports whether traffic has taken another link since the session was dialed.
func (r *redialer) stale() bool {
	now := r.source()
	return now != r.dialedFrom && now != ""
}

// Online is false for a stale session, so that the news of a handover waits for the next one.
func (r *redialer) Online() bool { return r.session.Online() && !r.stale() }

func (r *redialer) redial() error {
	r.dialedFrom = r.source()
	next, err := mqtt.Dial(r.config, r.log)
	if err != nil {
		return err
	}
	if old := r.session; old != nil {
		go old.Close()
	}
	r.session = next
	return nil
}

// Run runs a station in real time until ctx ends. source tells the address that its traffic now leaves from.
func Run(ctx context.Context, c Config, d Device, source func() string, logger *log.Logger) error {
	config, err := c.MQTT()
	if err != nil {
		return err
	}
	a, link := New(c, d, nil, logger), &redialer{config: config, log: logger, source: source}
	if err := file.Load(c.Cache, maxCacheBytes, logger, a.Load); err != nil {
		return err
	}
	if config.Broker == "" {
		logger.Print("no coordinator: it works from its cache, and then from ordinary scans")
	} else {
		if err := link.redial(); err != nil {
			return err
		}
		a.link = link
		defer func() { link.Close() }()
	}
	var saved []byte
	save := func() error {
		data, err := a.Save()
		if err != nil || bytes.Equal(data, saved) {
			return err
		}
		err = file.Write(c.Cache, data)
		if err == nil {
			saved = data
		}
		return err
	}
	start, timer := time.Now(), time.NewTimer(0)
	for savedAt := start; ; {
		select {
		case <-ctx.Done():
			return save()
		case <-timer.C:
		}
		timer.Reset(a.Step(time.Since(start)))
		if a.link != nil && link.stale() {
			a.problem("the broker", link.redial())
		}
		if time.Since(savedAt) >= saveEvery {
			savedAt = time.Now()
			a.problem("saving the cache", save())
		}
	}
}
