package apd

import (
	"context"
	"log"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"roost/apd/internal/check"
	"roost/apd/internal/device"
	"roost/apd/internal/model"
	"roost/internal/common/statefile"
	"roost/mqtt"
	"roost/radio"
)

const saveEvery, checkEvery = time.Minute, 10 * time.Minute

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
	k, err := statefile.Open(filepath.Join(config.RunDir, "state.json"), filepath.Join(config.StateDir, "state.json"), a.Load, logger)
	if err != nil {
		return err
	}

	a.device = device.Read(os.DirFS("/"), config.Version)
	addresses := make(chan string)

	start := time.Now() // its monotonic reading is all that is used
	checks, checked := model.Timer{}, 0
	ticker := time.NewTicker(StepEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			now, wasOnline := time.Since(start), a.online
			a.Step(now)
			checksDue := checks.Due(now)
			if checksDue {
				checks.Restart(now, checkEvery)
			}
			if a.link != nil && (checksDue || len(a.radios) != checked) {
				ap := inspect(config)
				ap.Radios = a.radioFacts()
				a.checks, checked = ap.Local(), len(a.radios)
			}
			if a.online && (checksDue || !wasOnline) {
				go findAddress(ctx, config.MQTT.Broker, addresses)
			}
			if a.ap.Timers.SaveState.Due(now) {
				a.ap.Timers.SaveState.Restart(now, saveEvery)
				data, err := a.Save()
				if err == nil {
					err = k.Keep(now, data)
				}
				a.out.LogError("saving what was learned", err) // a full disk does not stop steering
			}
		case address := <-addresses:
			a.setAddress(address)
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

// findAddress runs beside the loop, since the broker's name may take seconds to resolve.
func findAddress(ctx context.Context, broker string, found chan<- string) {
	select {
	case found <- device.Address(ctx, broker):
	case <-ctx.Done():
	}
}

func (a *Agent) setAddress(address string) {
	if address != "" && address != a.device.Address {
		a.device.Address = address
		a.ap.Timers.SendSurvey.Expire()
	}
}

// inspect gives the checks what they need, but for the radios and the broker.
func inspect(config Config) check.AP {
	var disk syscall.Statfs_t
	for dir := config.StateDir; syscall.Statfs(dir, &disk) != nil && dir != filepath.Dir(dir); { // it may not be there yet
		dir = filepath.Dir(dir)
	}
	return check.AP{Root: "/", Now: time.Now(), Broker: config.MQTT.Broker, FreeBytes: int64(disk.Bavail) * int64(disk.Bsize)} //nolint:unconvert // 32 bits on an AP
}
