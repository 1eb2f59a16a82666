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
	var saving sync.Mutex
	save := func() error {
		saving.Lock()
		defer saving.Unlock()
		data, err := s.Coordinator.Save()
		if err != nil {
			return err
		}
		return file.Write(o.Dir.Path("memory.json"), data)
	}
	prune := func() error { return s.store.Prune(time.Now().AddDate(0, 0, -o.Config.History.KeepDays)) }
	ctx, stop := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	repeat := func(every time.Duration, work func()) {
		ticker := time.NewTicker(every)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
			work()
		}
	}
	savedEdits := 0
	wg.Go(func() {
		repeat(flushEvery, func() {
			s.takeInventory(nil) // before Mend hides a loss
			s.attempt(openHistory, s.store.Mend)
			s.attempt(writeHistory, s.store.Flush)
			s.attempt(saveAddress, s.announce)
			failing := s.faults.all()
			if failing[saveChoices] != nil {
				s.attempt(saveChoices, s.keepChoices)
			}
			if failing[pruneHistory] != nil {
				s.attempt(pruneHistory, prune)
			}
			if edits := s.Coordinator.RosterEdits(); edits != savedEdits || failing[saveMemory] != nil {
				savedEdits = edits
				s.attempt(saveMemory, save)
			}
		})
	})
	wg.Go(func() {
		repeat(saveEvery, func() {
			s.attempt(saveMemory, save)
			s.attempt(saveChoices, s.keepChoices)
			_ = s.Trends.Flush(s.Coordinator.Now()) // its Problem is a warning
		})
	})
	wg.Go(func() {
		repeat(pruneEvery, func() {
			s.store.Doubt() // pages that no query reads rot too
			s.attempt(pruneHistory, prune)
		})
	})
	wg.Go(func() { repeat(namesEvery, func() { s.names.Refresh(ctx, time.Now(), s.Coordinator.Clients()) }) })
	s.onClose(func() error {
		stop()
		wg.Wait()
		s.attempt(saveChoices, s.keepChoices)
		err := save()
		s.takeInventory(o.Dir.enrolledAPs())
		return err
	})
}
