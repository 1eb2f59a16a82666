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
	if status, err := ReadStatus(config); err == nil {
		ap.Radios, ap.Doubts = withSleepers(ap.Radios, status), status.Doubts
	}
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

// withSleepers marks or adds the radios that a running apd has put to sleep. The hardware gives them as down, or not at all.
func withSleepers(radios []radio.Radio, s Status) []radio.Radio {
	for i, r := range s.Report.Radios {
		if r.State == radio.Asleep {
			radios = slices.DeleteFunc(radios, func(listed radio.Radio) bool { return listed.Name == r.Name })
			radios = append(radios, radio.Radio{Name: r.Name, State: r.State, BSSes: r.BSSes, Country: s.Survey.Radios[i].Country, Allowed: s.Survey.Radios[i].Allowed})
		}
	}
	return radios
}
