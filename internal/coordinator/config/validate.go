package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"roost/mqtt"
	"roost/radio"
)

// Validate reports the first setting that is out of range.
func (c Config) Validate() error {
	if err := mqtt.CheckName(c.Site); err != nil {
		return fmt.Errorf("site: %w", err)
	}
	if strings.ContainsFunc(c.Broker.Username, unicode.IsControl) {
		return errors.New("broker.username has control characters")
	}
	if c.Broker.URL != "" {
		if _, err := mqtt.ParseBroker(c.Broker.URL); err != nil {
			return fmt.Errorf("broker.url: %w", err)
		}
	}
	if err := c.Channels.validate(); err != nil {
		return fmt.Errorf("channels.%w", err)
	}
	if err := cmp.Or(c.Steering.validate(), c.Policy().Validate()); err != nil {
		return fmt.Errorf("steering.%w", err)
	}
	switch s := c.Stations; {
	case s.Map != "" && s.Places == "":
		return errors.New("stations.map needs stations.places, which says where the APs are")
	case !(s.LatencyWeight >= 0 && s.LatencyWeight <= 1):
		return fmt.Errorf("stations.latency_weight is %g, and must be from 0 to 1", s.LatencyWeight)
	}
	return cmp.Or(c.validatePlacement(), within("history.keep_days", c.History.KeepDays, 1, 3650),
		within("power.settle_s", c.Power.SettleS, 1, 30*24*3600), within("power.max_cut_db", c.Power.MaxCutDB, 1, 30))
}

func (s Steering) validate() error {
	if !slices.Contains([]mqtt.Method{"", mqtt.MethodWindow, mqtt.MethodHGMA, mqtt.MethodLists}, s.Method) {
		return fmt.Errorf("method is %.20q, and must be window, hgma or lists", s.Method)
	}
	for _, part := range s.Without {
		if !slices.Contains([]mqtt.Part{mqtt.PartWindow, mqtt.PartTables, mqtt.PartMap}, part) {
			return fmt.Errorf("without has %.20q, and can only have window, tables and map", part)
		}
	}
	return nil
}

func (c Config) validatePlacement() error {
	switch {
	case !slices.Contains([]string{"live", "paper", "balance", "energy"}, c.Placement.Objective):
		return fmt.Errorf("placement.objective is %.20q, and must be live, paper, balance or energy", c.Placement.Objective)
	case c.Sleep.Mode == mqtt.Auto && c.Placing() != mqtt.Auto, c.Sleep.Mode == mqtt.Propose && c.Placing() == mqtt.Off:
		return fmt.Errorf("sleep.mode is %s, which needs steering.mode and placement.mode to be at least %[1]s (the order is off, propose, auto); raise those, or lower sleep.mode", c.Sleep.Mode)
	}
	errs := []error{within("placement.period_s", c.Placement.PeriodS, 5, 3600), within("sleep.look_min", c.Sleep.LookMin, 1, 24*60)}
	for _, ap := range slices.Sorted(maps.Keys(c.Placement.WiredMbps)) {
		key := fmt.Sprintf("placement.wired_mbps %.60q", ap)
		if err := mqtt.CheckName(ap); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		errs = append(errs, within(key, c.Placement.WiredMbps[ap], 1, 100_000))
	}
	for _, id := range c.Sleep.KeepAwake {
		errs = append(errs, checkRadio(fmt.Sprintf("sleep.keep_awake %.60q: ", id), id))
	}
	return cmp.Or(errs...)
}

func checkRadio(key, id string) error {
	if ap, name, _ := strings.Cut(id, "/"); mqtt.CheckName(ap) != nil || name == "" {
		return fmt.Errorf("%sid must look like hall/radio1, as roost status shows it", key)
	}
	return nil
}

func within(key string, n, low, high int) error {
	if n < low || n > high {
		return fmt.Errorf("%s is %d, and must be from %d to %d", key, n, low, high)
	}
	return nil
}

// checkWidth accepts zero, which is a key that is not written.
func checkWidth(key string, mhz int) error {
	if !slices.Contains([]int{0, 20, 40, 80, 160, 320}, mhz) {
		return fmt.Errorf("%s is %d, and must be 20, 40, 80, 160 or 320", key, mhz)
	}
	return nil
}

// checkChannels accepts a channel that one of the bands has.
func checkChannels(key string, numbers []int, bands ...radio.Band) error {
	if numbers != nil && len(numbers) == 0 {
		return fmt.Errorf("%s is empty, which leaves no legal channel; list at least one, or remove the key", key)
	}
	for _, n := range numbers {
		if !slices.ContainsFunc(bands, func(b radio.Band) bool { _, err := radio.NewChannel(b, n, 20); return err == nil }) {
			return fmt.Errorf("%s: there is no channel %d", key, n)
		}
	}
	return nil
}

func (c Channels) validate() error {
	if c.Objective != "live" && c.Objective != "paper" {
		return fmt.Errorf("objective is %.20q, and must be live or paper", c.Objective)
	}
	errs := []error{
		within("replan_min", c.ReplanMin, 1, 7*24*60), within("client_report_s", c.ClientReportS, 0, 24*3600),
		checkWidth("max_width_mhz", c.MaxWidthMHz), checkChannels("allowed_2g", c.Allowed2G, radio.Band2),
		checkChannels("allowed_5g", c.Allowed5G, radio.Band5), checkChannels("allowed_6g", c.Allowed6G, radio.Band6),
	}
	for i, r := range c.Radios {
		key := fmt.Sprintf("radio[%d] %.60q: ", i, r.ID)
		errs = append(errs, checkRadio(key, r.ID))
		if slices.ContainsFunc(c.Radios[:i], func(o Radio) bool { return o.ID == r.ID }) {
			return fmt.Errorf("%sthis radio is listed twice; merge the two entries", key)
		}
		errs = append(errs, checkChannels(key+"allowed", r.Allowed, radio.Band2, radio.Band5, radio.Band6))
		errs = append(errs, checkWidth(key+"max_width_mhz", r.MaxWidthMHz))
	}
	return cmp.Or(errs...)
}
