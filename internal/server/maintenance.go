package server

import (
	"context"
	"sync"
	"time"

	"roost/internal/common/file"
)

// Writes are rare and batched, for the sake of an SD card.
const (
	flushEvery = 10 * time.Second
	saveEvery  = 10 * time.Minute
	pruneEvery = 6 * time.Hour
	namesEvery = 10 * time.Second

	maxMemoryBytes = 256 << 20
)

// startMaintenance writes history and memory in the background, so a slow or full disk never holds up Step.
func (s *Server) startMaintenance() {
	o := s.options
	save := func() error {
		data, err := s.Coordinator.Save()
		if err != nil {
			return err
		}
		return file.Write(o.Dir.Path("memory.json"), data)
	}
	prune := func() error { return s.store.Prune(time.Now().AddDate(0, 0, -o.Config.History.KeepDays)) }
	ctx, stop := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	repeat := func(what string, every time.Duration, job func() error) {
		ticker := time.NewTicker(every)
		defer ticker.Stop()
		for failing := false; ; {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
			err := job()
			if err != nil && !failing {
				o.Log.Printf("cannot %s, and will keep trying: %v", what, err)
			}
			failing = err != nil
		}
	}
	wg.Go(func() { repeat("write history", flushEvery, s.store.Flush) })
	wg.Go(func() { repeat("save what was learned", saveEvery, save) })
	wg.Go(func() { repeat("write trends", saveEvery, func() error { return s.Trends.Flush(s.Coordinator.Now()) }) })
	wg.Go(func() { repeat("prune history", pruneEvery, prune) })
	wg.Go(func() {
		repeat("read the leases", namesEvery, func() error {
			s.names.Refresh(ctx, time.Now(), s.Coordinator.Clients())
			return s.names.Problem()
		})
	})
	s.onClose(func() error {
		stop()
		wg.Wait()
		return save()
	})
}
