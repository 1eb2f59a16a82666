package site

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"roost/radio"
)

// The limits of a site.
const (
	MaxAntennas = 16
	MaxDBm      = 60

	maxRadios   = 50_000
	maxClients  = 200_000
	maxSignals  = 512 // of one client
	maxChannels = 256 // in one list of a radio
	// maxPairs bounds the work of deriving interference from clients.
	maxPairs = 50_000_000
	maxMbps  = 100_000
	maxID    = 100
	// maxTrackS is a day.
	maxTrackS = 24 * 3600
)

// Validate reports the first fault in the site, and where it is.
func (s *Site) Validate() error {
	switch {
	case s.Version != Version:
		return fmt.Errorf(`"version" must be %d`, Version)
	case s.Radios == nil:
		return errors.New(`"radios" is missing`)
	case len(s.Radios) > maxRadios:
		return fmt.Errorf("%d radios are over the limit of %d", len(s.Radios), maxRadios)
	case len(s.Clients) > maxClients:
		return fmt.Errorf("%d clients are over the limit of %d", len(s.Clients), maxClients)
	}
	radios, groups, clients := ids{}, ids{}, ids{}
	for i := range s.Radios {
		r := &s.Radios[i]
		if err := cmp.Or(radios.add(r.ID), r.validate()); err != nil {
			return fmt.Errorf("radios[%d] %.100q: %w", i, r.ID, err)
		}
	}
	for i, e := range s.Interference {
		if err := e.validate(radios); err != nil {
			return fmt.Errorf("interference[%d]: %w", i, err)
		}
	}
	for i, g := range s.Groups {
		if err := cmp.Or(groups.add(g.ID), within("rate_mbps", g.RateMbps, 0, maxMbps)); err != nil {
			return fmt.Errorf("groups[%d] %.100q: %w", i, g.ID, err)
		}
	}
	for i, cover := range s.Covers {
		if err := validateCover(cover, radios); err != nil {
			return fmt.Errorf("covers[%d]: %w", i, err)
		}
	}
	var pairs int64
	for i, c := range s.Clients {
		if err := cmp.Or(clients.add(c.ID), c.validate(radios, groups)); err != nil {
			return fmt.Errorf("clients[%d] %.100q: %w", i, c.ID, err)
		}
		pairs += int64(len(c.RSSIDBm) * len(c.RSSIDBm))
	}
	if s.Interference == nil && pairs > maxPairs {
		return fmt.Errorf(`the clients hear %d pairs of radios, over the limit of %d; list "interference" instead`, pairs, maxPairs)
	}
	return nil
}

func validateCover(cover []string, radios ids) error {
	if len(cover) == 0 || len(cover) > maxSignals {
		return fmt.Errorf("a cover has from 1 to %d radios", maxSignals)
	}
	for _, id := range cover {
		if err := radios.know("covers", "radio", id); err != nil {
			return err
		}
	}
	return nil
}

type ids map[string]bool

func (set ids) add(id string) error {
	switch {
	case id == "":
		return errors.New(`"id" is missing`)
	case len(id) > maxID || strings.ContainsFunc(id, func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) }):
		return fmt.Errorf("an id has at most %d bytes, and no control characters", maxID)
	case set[id]:
		return errors.New("this id is used twice")
	}
	set[id] = true
	return nil
}

func (set ids) know(field, kind, id string) error {
	if !set[id] {
		return fmt.Errorf("%q: there is no %s %.100q", field, kind, id)
	}
	return nil
}

func within(field string, x, low, high float64) error {
	if x >= low && x <= high {
		return nil
	}
	return fmt.Errorf("%q is %g, and must be from %g to %g", field, x, low, high)
}

func (r *Radio) validate() error {
	if r.Band != radio.Band2 && r.Band != radio.Band5 && r.Band != radio.Band6 {
		return fmt.Errorf(`"band" is %.20q, and must be "2.4", "5" or "6"`, string(r.Band))
	}
	if _, err := r.Running(); err != nil {
		return err
	}
	if max(len(r.Channels), len(r.Avoid), len(r.Also), len(r.Unscanned), len(r.RadarChecks), len(r.PowerLimits)) > maxChannels {
		return fmt.Errorf("a list of channels has more than %d entries", maxChannels)
	}
	for _, number := range slices.Concat(r.Channels, r.Unscanned) {
		if _, err := radio.NewChannel(r.Band, number, 20); err != nil {
			return err
		}
	}
	for _, check := range r.RadarChecks {
		if err := within("seconds", float64(check.Seconds), 0, 3600); err != nil {
			return err
		}
	}
	for _, b := range r.Also {
		if _, err := b.in(r.Band); err != nil {
			return fmt.Errorf(`"also": %w`, err)
		}
	}
	for _, limit := range r.PowerLimits {
		_, err := radio.NewChannel(r.Band, limit.Channel, 20)
		err = cmp.Or(err, within("max_dbm", float64(limit.MaxDBm), 1, MaxDBm))
		if err != nil {
			return fmt.Errorf(`"power_limits": %w`, err)
		}
	}
	switch {
	case !slices.Contains([]int{0, 20, 40, 80, 160, 320}, r.MaxWidthMHz):
		return fmt.Errorf(`"max_width_mhz" is %d, and must be 20, 40, 80, 160 or 320`, r.MaxWidthMHz)
	case r.Bonding != "" && r.Bonding != Static && r.Bonding != Dynamic:
		return fmt.Errorf(`"bonding" is %.20q, and must be "static" or "dynamic"`, string(r.Bonding))
	case r.Channel == 0 && (r.Pinned || !r.IsManaged()):
		return errors.New(`a pinned or outside radio needs a "channel"`)
	case len(r.Avoid) > 0 && len(r.Blocks()) == 0, r.IsManaged() && !r.Pinned && len(r.Channels) == 0 && (r.Channels != nil || r.Channel == 0):
		return errors.New(`it has no legal channel; list some under "channels"`)
	}
	err := cmp.Or(r.Power.validate(), within("antennas", float64(r.Antennas), 0, MaxAntennas), within("background", r.Background, 0, 1),
		within("wired_mbps", r.WiredMbps, 0, maxMbps), within("the number of networks", float64(len(r.Networks)), 0, maxChannels))
	if r.Airtime != nil {
		err = cmp.Or(err, within("airtime", *r.Airtime, 0, 1))
	}
	if u := r.Usage; u != nil {
		err = cmp.Or(err, within("demand_mbps", u.DemandMbps, 0, maxMbps), within("signal_dbm", u.SignalDBm, -128, 0), within("streams", u.Streams, 0, 16))
	}
	return err
}

func (e Edge) validate(radios ids) error {
	if err := cmp.Or(radios.know("from", "radio", e.From), radios.know("to", "radio", e.To)); err != nil {
		return err
	}
	if e.From == e.To {
		return fmt.Errorf("%q cannot disturb itself", e.From)
	}
	return cmp.Or(within("cost", e.Cost, 0, 1), within("rssi_dbm", e.RSSIDBm, -128, 0))
}

func validateSignals(field string, signals map[string]float64, radios ids) error {
	if len(signals) > maxSignals {
		return fmt.Errorf("%d signals are over the limit of %d", len(signals), maxSignals)
	}
	var first string // so that the same file gives the same error
	var fault error
	for id, dBm := range signals {
		if err := cmp.Or(radios.know(field, "radio", id), within(field, dBm, -200, 0)); err != nil && (fault == nil || id < first) {
			first, fault = id, err
		}
	}
	return fault
}

func (c Client) validate(radios, groups ids) error {
	for i, signals := range c.Track {
		if err := validateSignals("track", signals, radios); err != nil {
			return fmt.Errorf("second %d: %w", i, err)
		}
	}
	err := cmp.Or(validateSignals("rssi_dbm", c.RSSIDBm, radios),
		within("down_mbps", c.DownMbps, 0, maxMbps), within("up_mbps", c.UpMbps, 0, maxMbps),
		within("streams", c.Streams, 0, 16), within("max_width_mhz", float64(c.MaxWidthMHz), 0, 320),
		within("interruption_s", c.InterruptionS, 0, 60), within("start_s", float64(c.StartS), 0, float64(maxTrackS-len(c.Track))))
	if c.Fixed && c.Radio == "" {
		err = cmp.Or(err, errors.New(`a fixed client needs a "radio"`))
	}
	if c.Radio != "" {
		err = cmp.Or(err, radios.know("radio", "radio", c.Radio))
	}
	if c.Group != "" {
		err = cmp.Or(err, groups.know("group", "group", c.Group))
	}
	return err
}
