//go:build linux

// Package linux is a station's hardware: wpa_supplicant and the routes, and
// where there are any, gpsd, ModemManager and a battery.
package linux

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"time"

	"roost/hcs"
	"roost/internal/station"
)

// slowEvery is how often what changes slowly is read.
const slowEvery = time.Second

// A Device implements station.Device.
type Device struct {
	*supplicant
	routes routes
	gps    *gps
	modem  *Modem
	guard  *guard
	stop   context.CancelFunc

	slow     time.Time
	drained  float64
	wideName string
}

// Open takes over the supplicant's scanning and roaming. guardCommand must call Guard.
func Open(c station.Config, guardCommand []string, logger *log.Logger) (*Device, error) {
	name, err := findInterface(c)
	if err != nil {
		return nil, err
	}
	g, err := startGuard(guardCommand)
	if err != nil {
		return nil, err
	}
	d := &Device{supplicant: &supplicant{guard: g, path: filepath.Join(c.ControlDir, name)}, guard: g, wideName: c.WideInterface}
	d.routes = routes{wifi: name, wide: c.WideInterface}
	err = d.attach()
	if err == nil {
		err = d.routes.refresh()
	}
	if err != nil {
		return nil, errors.Join(err, g.close())
	}
	ctx, stop := context.WithCancel(context.Background())
	d.stop, d.gps, d.modem = stop, watchGPS(ctx, c.GPSD, logger), WatchModem(logger)
	if _, ok := drained(powerSupplies); !ok {
		logger.Print("no battery: the device counts as fully charged")
	}
	if c.WideInterface == "" {
		logger.Print("no wide_interface: it uses the modem's, if there is one, and otherwise leaves the routes alone")
	}
	return d, nil
}

func findInterface(c station.Config) (string, error) {
	if c.Interface != "" {
		return c.Interface, nil
	}
	entries, err := os.ReadDir(c.ControlDir)
	if errors.Is(err, os.ErrPermission) {
		return "", fmt.Errorf("%w; try sudo", err)
	}
	var names []string
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), "p2p-") {
			names = append(names, e.Name())
		}
	}
	switch len(names) {
	case 0:
		return "", fmt.Errorf("no wpa_supplicant has a control socket in %s; start it with ctrl_interface set, or set control_dir", c.ControlDir)
	case 1:
		return names[0], nil
	}
	return "", fmt.Errorf("wpa_supplicant runs %s; choose one with --interface", strings.Join(names, " and "))
}

// Close gives back the routes, and the settings of the supplicant and the modem.
func (d *Device) Close() error {
	d.stop()
	d.modem.Close()
	d.detach()
	return d.guard.close()
}

// Read implements station.Device.
func (d *Device) Read() (r station.Reading, err error) {
	if err := d.read(&r); err != nil {
		return r, err
	}
	r.Fix = d.gps.fix()
	r.Cells, r.CellsNew = d.modem.Cells()
	if time.Since(d.slow) >= slowEvery {
		d.slow = time.Now()
		if d.wideName == "" {
			d.routes.wide = d.modem.port()
		}
		d.drained, _ = drained(powerSupplies)
		d.routes.count()
		d.routes.stale = true
	}
	if d.routes.stale {
		err = d.routes.refresh()
	}
	r.Wide, r.Drained, r.DemandMbps = d.routes.wideUp, d.drained, d.routes.demandMbps
	return r, err
}

// Prefer implements station.Device.
func (d *Device) Prefer(t hcs.Tier) error { return d.routes.prefer(t) }

// Source names the link and the addresses that new connections use.
func (d *Device) Source() string { return d.routes.source }
