//go:build linux

package apd

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"roost/apd/internal/check"
	"roost/mqtt"
	"roost/radio"
)

// Check looks for what would keep apd from working on this AP, and prints each
// finding with its fix. It changes nothing, and may run beside the daemon. radios
// is the hardware's Radios.
func Check(ctx context.Context, config Config, radios func() ([]radio.Radio, error), out io.Writer, asJSON bool) error {
	ap := inspect(config)
	if ap.Radios, ap.RadiosErr = radios(); ap.Broker != "" {
		ap.BrokerErr = mqtt.Try(ctx, config.MQTT)
	}
	ap.Radios = append(ap.Radios, sleepers(config, ap.Radios)...)
	findings := ap.Run()
	var text []byte
	var failure error
	for _, f := range findings {
		if text = fmt.Appendf(text, "%-5s %-12s %s\n", f.Level, f.Topic, f.Text); f.Fix != "" {
			text = fmt.Appendf(text, "%18s Fix: %s\n", "", f.Fix)
		}
		if f.Level == check.Fail {
			failure = errors.New("a check failed")
		}
	}
	if asJSON {
		return cmp.Or(json.NewEncoder(out).Encode(findings), failure)
	}
	_, err := out.Write(text)
	return cmp.Or(err, failure)
}

// sleepers returns the radios that a running apd has put to sleep, and that the hardware does not list.
func sleepers(config Config, listed []radio.Radio) (asleep []radio.Radio) {
	s, err := ReadStatus(config)
	if err != nil {
		return nil
	}
	for i, r := range s.Report.Radios {
		if r.State == radio.Asleep && !slices.ContainsFunc(listed, func(l radio.Radio) bool { return l.Name == r.Name }) {
			asleep = append(asleep, radio.Radio{Name: r.Name, BSSes: r.BSSes, Country: s.Survey.Radios[i].Country, Allowed: s.Survey.Radios[i].Allowed})
		}
	}
	return asleep
}
