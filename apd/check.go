//go:build linux

package apd

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"syscall"
	"time"

	"roost/apd/internal/check"
	"roost/mqtt"
	"roost/radio"
)

// Check looks for what would keep apd from working on this AP, and prints each
// finding with its fix. It changes nothing, and may run beside the daemon. radios
// is the hardware's Radios.
func Check(ctx context.Context, config Config, radios func() ([]radio.Radio, error), out io.Writer, asJSON bool) error {
	ap := check.AP{Root: "/", Now: time.Now(), Broker: config.MQTT.Broker}
	ap.Radios, ap.RadiosErr = radios()
	var disk syscall.Statfs_t
	for dir := config.StateDir; syscall.Statfs(dir, &disk) != nil && dir != filepath.Dir(dir); { // it may not be there yet
		dir = filepath.Dir(dir)
	}
	if ap.FreeBytes = int64(disk.Bavail) * int64(disk.Bsize); ap.Broker != "" { //nolint:unconvert // 32 bits on an AP
		ap.BrokerErr = mqtt.Try(ctx, config.MQTT)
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
