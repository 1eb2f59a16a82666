package station

import (
	"bytes"
	"context"
	"log"
	"time"

	"roost/internal/file"
	"roost/mqtt"
)

const (
	saveEvery     = 5 * time.Minute
	maxCacheBytes = 16 << 20
)

// A redialer is a Link that starts over when told. A connection keeps the address of the link
// that it was made on, and would take half a minute to notice that this has gone.
type redialer struct {
	*mqtt.Session
	config mqtt.Config
	log    *log.Logger
}

func (r *redialer) redial() (err error) {
	if old := r.Session; old != nil {
		go old.Close()
	}
	r.Session, err = mqtt.Dial(r.config, r.log)
	return err
}

// Run runs a station in real time until ctx ends. source tells the address that its traffic now leaves from.
func Run(ctx context.Context, c Config, d Device, source func() string, logger *log.Logger) error {
	session, err := c.MQTT()
	if err != nil {
		return err
	}
	a, link := New(c, d, nil, logger), &redialer{config: session, log: logger}
	if err := file.Load(c.Cache, maxCacheBytes, logger, a.Load); err != nil {
		return err
	}
	if session.Broker == "" {
		logger.Print("no coordinator: it works from its cache, and then from ordinary scans")
	} else if a.link, err = link, link.redial(); err != nil {
		return err
	} else {
		defer func() { link.Close() }()
	}
	var saved []byte
	save := func() error {
		data, err := a.Save()
		if err != nil || bytes.Equal(data, saved) {
			return err
		}
		if err = file.Write(c.Cache, data); err == nil {
			saved = data
		}
		return err
	}
	start, from, timer := time.Now(), source(), time.NewTimer(0)
	for savedAt := start; ; {
		select {
		case <-ctx.Done():
			return save()
		case <-timer.C:
		}
		timer.Reset(a.Step(time.Since(start)))
		if now := source(); now != from && now != "" && a.link != nil {
			from = now
			a.problem("the broker", link.redial())
		}
		if time.Since(savedAt) >= saveEvery {
			savedAt = time.Now()
			a.problem("saving the cache", save())
		}
	}
}
