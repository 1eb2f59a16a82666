package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"roost/internal/station"
	"roost/internal/station/linux"
)

func (c *stationRunCmd) Run(e env) error {
	config, err := c.config()
	if err != nil {
		return err
	}
	logger := e.logger()
	// The guard is this very binary, also if its file is replaced.
	device, err := linux.Open(config, []string{"/proc/self/exe", "station", "guard"}, logger)
	if err != nil {
		return err
	}
	return errors.Join(station.Run(e.ctx, config, device, device.Source, logger), device.Close())
}

func (*stationGuardCmd) Run(env) error {
	signal.Ignore(syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	return linux.Guard(os.Stdin)
}

func (c *stationRecordCmd) Run(e env) error {
	ctx, stop := context.WithTimeout(e.ctx, c.Duration)
	defer stop()
	modem, samples := linux.WatchModem(e.logger()), 0
	defer modem.Close()
	err := station.Record(ctx, func() []station.Cell {
		cells, _ := modem.Cells()
		samples += len(cells)
		return cells
	}, c.State == "moving", e.stdout)
	if err == nil && samples == 0 {
		err = errors.New("no cell was heard")
	}
	return err
}
