package steering

import (
	"slices"
	"time"

	"roost/apd/internal/model"
	"roost/mqtt"
)

// A relay gathers the readings that concern other APs, so that many probes make few messages.
type relay struct {
	readings []mqtt.Reading
	timer    model.Timer
}

func (r *relay) add(reading mqtt.Reading) {
	r.readings = slices.DeleteFunc(r.readings, func(old mqtt.Reading) bool { return old.Client == reading.Client && old.BSSID == reading.BSSID })
	if len(r.readings) < mqtt.MaxReadings && reading.DBm < 0 && reading.DBm >= unheardDBm {
		r.readings = append(r.readings, reading)
	}
}

// take returns nil unless a message is due.
func (r *relay) take(now time.Duration) *mqtt.Readings {
	const every = 2 * model.StepEvery
	if len(r.readings) == 0 || !r.timer.Due(now) {
		return nil
	}
	m := &mqtt.Readings{Readings: r.readings}
	r.readings = nil
	r.timer.Restart(now, every)
	return m
}
