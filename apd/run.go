package apd

import (
	"context"
	"log"
	"path/filepath"
	"time"

	"roost/internal/keeper"
	"roost/mqtt"
	"roost/radio"
)

const keepEvery = time.Minute

// Run runs an AP in real time until ctx ends.
func Run(ctx context.Context, config Config, hw radio.Hardware, logger *log.Logger) error {
	status, err := listenStatus(config)
	if err != nil {
		return err
	}
	defer status.close()

	var link mqtt.Link
	if config.MQTT.Broker != "" {
		session, err := mqtt.Dial(config.MQTT, logger)
		if err != nil {
			return err
		}
		defer session.Close()
		link = session
	}
	a := New(config, hw, link, logger)
	k, err := keeper.Open(filepath.Join(config.RunDir, "state.json"), filepath.Join(config.StateDir, "state.json"), a.Load, logger)
	if err != nil {
		return err
	}

	start := time.Now() // its monotonic reading is all that is used
	ticker := time.NewTicker(StepEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			now := time.Since(start)
			a.Step(now)
			if a.keep.due(now, keepEvery) {
				data, err := a.Save()
				if err == nil {
					err = k.Keep(now, data)
				}
				a.problem("saving what was learned", err) // a full disk does not stop steering
			}
		case answer := <-status.questions:
			answer <- a.status()
		case <-ctx.Done():
			data, err := a.Save()
			if err != nil {
				return err
			}
			return k.Close(data)
		}
	}
}
