//go:build linux

package linux

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"roost/internal/common/file"
	"roost/internal/common/ubus"
	"roost/radio"
)

const (
	waysBackVersion = 1
	// provenAfter is how long a radio must serve after our act before a failure is no longer ours to repair.
	provenAfter = 30 * time.Second
)

// waysBack lists the radios that we have acted on and that have not yet proved to serve. It is
// written to RAM before each act, so that the next apd repairs what this one leaves broken.
type waysBack struct {
	Version int        `json:"version"`
	Radios  []*wayBack `json:"radios"`

	dir string
}

type wayBack struct {
	Radio   string        `json:"radio"`
	Channel radio.Channel `json:"on"`
	// Setting is what the owner had configured.
	Setting string `json:"setting"`

	// serving is since when the radio has been up, or zero.
	serving time.Time
	// down is true if it is off the air, and not asleep.
	down bool
}

func (w *waysBack) path() string { return filepath.Join(w.dir, "ways-back.json") }

// readWaysBack gives none if the file is missing or damaged.
func readWaysBack(dir string) *waysBack {
	w := &waysBack{dir: dir}
	data, _ := os.ReadFile(w.path())
	if dir == "" || json.Unmarshal(data, w) != nil || w.Version != waysBackVersion {
		w.Radios = nil
	}
	w.Radios = slices.DeleteFunc(w.Radios, func(way *wayBack) bool { return way == nil || way.Channel.Validate() != nil })
	return w
}

func (w *waysBack) write() error {
	if len(w.Radios) == 0 {
		return os.Remove(w.path())
	}
	w.Version = waysBackVersion
	data, err := json.Marshal(w)
	if err != nil {
		return err
	}
	return file.Write(w.path(), data)
}

func (w *waysBack) keep(device ubus.Device, on radio.Channel) error {
	w.Radios = slices.DeleteFunc(w.Radios, func(way *wayBack) bool { return way.Radio == device.Name })
	w.Radios = append(w.Radios, &wayBack{Radio: device.Name, Channel: on, Setting: device.Setting})
	if w.dir == "" {
		return nil
	}
	if err := w.write(); err != nil {
		return fmt.Errorf("cannot note the way back: %w", err)
	}
	return nil
}

// watchEvery is how often netifd is asked, to see what the owner does to a radio that is down or asleep. It is zero if there is none.
func (w *waysBack) watchEvery() time.Duration {
	switch {
	case slices.ContainsFunc(w.Radios, func(way *wayBack) bool { return way.down }):
		return 4 * time.Second
	case len(w.Radios) > 0:
		return recheckEvery
	}
	return 0
}

// addWaysBack gives the radios theirs, and adds those that have vanished since we acted on them.
func (h *Hardware) addWaysBack(radios []radio.Radio) []radio.Radio {
	named := func(name string) int {
		return slices.IndexFunc(radios, func(r radio.Radio) bool { return r.Name == name })
	}
	w, before := h.waysBack, len(h.waysBack.Radios)
	w.Radios = slices.DeleteFunc(w.Radios, func(way *wayBack) bool {
		i := named(way.Radio)
		return h.settled(way, i >= 0 && radios[i].State == radio.Up)
	})
	if len(w.Radios) < before {
		_ = w.write() // what stays behind is dropped again by the next apd
	}
	for _, way := range w.Radios {
		if named(way.Radio) < 0 {
			device, _ := h.netifd.named(way.Radio)
			gone := radio.Radio{Name: way.Radio, State: radio.Down, Channel: way.Channel, Setting: way.Setting, Starting: device.Pending}
			gone.Backhaul, gone.MultiLink = device.Backhaul, device.MultiLink
			radios = append(radios, gone)
		}
		radios[named(way.Radio)].WayBack = way.Channel
	}
	return radios
}

// settled follows one radio, and reports whether it has ceased to be our concern.
func (h *Hardware) settled(way *wayBack, up bool) bool {
	if up && !h.sleeps { // a restart whose answer was lost leaves its mark, which would hide what the owner does
		_ = os.Remove(h.config.mark(way.Radio))
	}
	asleep := h.config.asleep(way.Radio)
	way.down = !up && !asleep
	if !up || asleep {
		way.serving = time.Time{}
	} else if way.serving.IsZero() {
		way.serving = time.Now()
	}
	if h.netifd != nil {
		device, exists := h.netifd.named(way.Radio)
		ownerActed := !exists || !asleep && (device.Stopped || !device.HasAP || device.Setting != way.Setting)
		if ownerActed {
			return true
		}
	}
	return !way.serving.IsZero() && time.Since(way.serving) >= provenAfter
}
