//go:build linux

package linux

import (
	"fmt"
	"slices"
	"time"

	"roost/internal/common/ubus"
	"roost/radio"
	"roost/radio/internal/nl80211"
)

// A wiphy is one device of the kernel, with one radio or several. It caches what is slow to read and rarely changes.
type wiphy struct {
	nl80211.PHY
	index   int
	country string
	read    time.Time
	// byBand is true once it has beaconed in two bands at a time. Before 6.11 the kernel does not list a wiphy's radios.
	byBand bool
}

func (h *Hardware) wiphy(index int) (*wiphy, error) {
	w := h.wiphys[index]
	if w == nil {
		w = &wiphy{index: index}
	}
	if time.Since(w.read) < recheckEvery {
		return w, nil
	}
	described, err := h.nl.PHY(index)
	if err != nil {
		return nil, err
	}
	w.PHY, w.read = described, time.Now()
	w.country, _ = h.nl.Country() // apd check tells of an empty one
	if w.country == "00" {        // with no country, the kernel runs no radar check
		for _, band := range w.Bands {
			band.Allowed = slices.DeleteFunc(band.Allowed, func(a radio.Allowed) bool { return a.Radar != "" })
		}
	}
	h.wiphys[index] = w
	return w, nil
}

func (w *wiphy) noteBands(sites []bssSite) {
	var band radio.Band
	for _, s := range sites {
		if s.PHY == w.index && s.on.Band != "" {
			w.byBand = w.byBand || band != "" && band != s.on.Band
			band = s.on.Band
		}
	}
}

// split reports whether it has several radios.
func (w *wiphy) split() bool { return len(w.Ranges) > 0 || w.byBand }

// radioOf returns the index of the radio that runs a channel, or -1 if that is unknown.
func (w *wiphy) radioOf(on radio.Channel) int {
	switch {
	case !w.split():
		return 0
	case len(w.Ranges) == 0 || on == radio.Channel{}:
		return slices.Index([]radio.Band{radio.Band2, radio.Band5, radio.Band6}, on.Band)
	}
	return w.RadioAt(on.FreqMHz())
}

func (w *wiphy) sameRadio(a, b radio.Channel) bool { return w.radioOf(a) == w.radioOf(b) }

// device names the radio that runs a channel, where there is no netifd to do so.
func (w *wiphy) device(on radio.Channel) (_ ubus.Device, known bool) {
	index := w.radioOf(on)
	if !w.split() || index < 0 {
		return ubus.Device{Name: w.Name}, index >= 0
	}
	return ubus.Device{Name: fmt.Sprintf("%s.%d", w.Name, index)}, true
}

// allowed lists the channels of the radio that runs the given one. Two radios may each have a part of a band.
func (w *wiphy) allowed(on radio.Channel) []radio.Allowed {
	all := w.Bands[on.Band].Allowed
	if len(w.Ranges) == 0 {
		return all
	}
	own := w.radioOf(on)
	return slices.DeleteFunc(slices.Clone(all), func(al radio.Allowed) bool { return w.RadioAt(on.Band.FreqMHz(al.Number)) != own })
}
