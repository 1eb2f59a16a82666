//go:build linux

package main

import (
	"context"
	"io"
	"log"
	"path/filepath"
	"testing"

	"roost/apd"
	"roost/internal/coordinator"
	"roost/mqtt"
	"roost/radio"
)

// noRadios is the hardware of an AP that has none, and so is asked nothing else.
type noRadios struct{ radio.Hardware }

func (noRadios) Radios() ([]radio.Radio, error) { return nil, nil }
func (noRadios) Events() []radio.Event          { return nil }

func TestARunningApdTellsWhatItsAPIs(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("ROOST_DIR", dir)
	daemon(t, serveAnywhere...)
	config, err := apd.ReadConfig(write(t, filepath.Join(t.TempDir(), "apd"), roost(t, 0, "", "enroll", "hall")))
	if err != nil {
		t.Fatal(err)
	}
	config.RunDir, config.StateDir, config.Version = t.TempDir(), t.TempDir(), "1.2\x1b\n"
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() { ended <- apd.Run(ctx, config, noRadios{}, log.New(io.Discard, "", 0)) }()
	var device mqtt.Device
	eventually(t, "its address", func() bool {
		for _, ap := range ask[coordinator.Status](t, dir, "status").APs {
			device = ap.Device
		}
		return device.Address != "" || len(ended) > 0
	})
	stop()
	if err := <-ended; err != nil || device.Address != "127.0.0.1" || device.Version != "1.2" {
		t.Errorf("%+v, %v", device, err)
	}
}
