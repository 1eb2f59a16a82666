package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"roost/internal/station"
	"roost/internal/station/discovery"
)

type stationCmd struct {
	Run       stationRunCmd       `cmd:"" default:"withargs" help:"Run the agent. This is the default."`
	Record    stationRecordCmd    `cmd:"" help:"Print the signal levels of mobile network cells as CSV, for roost station calibrate."`
	Calibrate stationCalibrateCmd `cmd:"" help:"Calculate the motion detection thresholds phi0_db and sigma0_db from recordings."`
	Guard     stationGuardCmd     `cmd:"" hidden:""`
}

const stationConfig = "/etc/roost/station.toml"

type stationRunCmd struct {
	Config        string `help:"The config file, which holds the output of roost enroll NAME --station and any settings (default: /etc/roost/station.toml, if it is there)." placeholder:"FILE"`
	Interface     string `help:"The Wi-Fi interface (default: the only one that wpa_supplicant runs)." short:"i" placeholder:"NAME"`
	WideInterface string `help:"The wide-area link's interface (default: the modem's)." placeholder:"NAME"`
}

func (c *stationRunCmd) config() (config station.Config, err error) {
	config, err = station.ReadConfig(cmp.Or(c.Config, stationConfig))
	if c.Config == "" && errors.Is(err, fs.ErrNotExist) {
		config, err = station.Default(), nil
	}
	if err != nil {
		return config, inputError{err}
	}
	config.Interface, config.WideInterface = cmp.Or(c.Interface, config.Interface), cmp.Or(c.WideInterface, config.WideInterface)
	return config, nil
}

type stationRecordCmd struct {
	State    string        `arg:"" enum:"resting,moving" help:"resting or moving: what the device does throughout."`
	Duration time.Duration `help:"How long to record." default:"5m"`
}

type stationGuardCmd struct{}

type stationCalibrateCmd struct {
	Recordings []string `arg:"" name:"recording" help:"Files from roost station record."`
}

func (c *stationCalibrateCmd) Run(e env) error {
	var in station.Intervals
	for _, path := range c.Recordings {
		if err := in.Read(path); err != nil {
			return inputError{err}
		}
	}
	found, restRight, moveRight, err := discovery.Calibrate(in.Resting, in.Moving)
	if err != nil {
		return inputError{err}
	}
	return e.print(fmt.Sprintf("# These tell %s of %d intervals at rest rightly, and %s of %d on the move.\nphi0_db = %.3f\nsigma0_db = %.3f\n",
		percent(restRight), len(in.Resting), percent(moveRight), len(in.Moving), found.ShiftDB, found.SpreadDB))
}
