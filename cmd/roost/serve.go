package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"roost/internal/coordinator"
	"roost/internal/server"
	"roost/radio"
	"roost/testbed"
)

type dirFlag struct {
	Dir server.Dir `help:"The site's data folder (default: ${dir})." default:"${dir}" env:"ROOST_DIR" placeholder:"DIR"`
}

type serveCmd struct {
	dirFlag
	Listen       string `help:"The address on which to serve the web page and the HTTP API (default: 127.0.0.1:8080)." placeholder:"ADDR"`
	Broker       string `help:"Use an external MQTT broker, such as tls://HOST:8883, instead of the embedded one." placeholder:"URL" xor:"broker"`
	BrokerListen string `help:"The address of the embedded broker (default: :8883)." placeholder:"ADDR" xor:"broker"`
	Record       string `help:"Record all of the coordinator's input in a new file, for roost experiment replay." placeholder:"FILE"`
}

func (c *serveCmd) Run(e env) error {
	config, err := c.Dir.Config()
	if err != nil {
		return inputError{err}
	}
	config.Listen = cmp.Or(c.Listen, config.Listen)
	config.Broker.URL = cmp.Or(c.Broker, config.Broker.URL)
	config.Broker.Listen = cmp.Or(c.BrokerListen, config.Broker.Listen)
	if err := config.Validate(); err != nil {
		return inputError{err}
	}
	roads, warnings, err := c.Dir.RoadNetwork(e.ctx, config.Stations)
	if err != nil {
		return inputError{err}
	}
	logger := e.logger()
	for _, w := range warnings {
		logger.Print(w)
	}
	s, err := server.Start(server.Options{Dir: c.Dir, Config: config, RoadNetwork: roads, Record: c.Record, Version: version, Comparer: testbed.Comparer(version), Log: logger, OnEvent: func(event coordinator.Event) {
		if event.Client == (radio.MAC{}) { // roost explain has the clients' events
			logger.Print(event)
		}
	}})
	if err != nil {
		return err
	}
	logger.Printf("serving site %q from %s at %s; add an AP with roost enroll root@AP, and a login for that page with roost user NAME", config.Site, c.Dir, s.URL)
	go spareMemory(e.ctx)
	s.Run(e.ctx)
	return s.Close()
}

type demoCmd struct {
	Listen   string        `help:"A loopback address for the page (default: 127.0.0.1:8080, or a free port)." placeholder:"ADDR"`
	Speed    int           `help:"How many times faster than real time the building runs." default:"4"`
	Seed     uint64        `help:"The random seed, which selects the building and the people in it." default:"1"`
	APs      int           `help:"How many APs the building has." default:"12" name:"aps"`
	Past     time.Duration `help:"How much history to simulate for the charts, up to 168h. It fills in while the demo runs." default:"24h"`
	Duration time.Duration `help:"Stop after this much real time, such as 1m (default: at Ctrl-C)."`
}

func (c *demoCmd) Run(e env) error {
	if c.Speed < 1 || c.Speed > 20 {
		return inputError{fmt.Errorf("--speed is %d, and must be from 1 to 20", c.Speed)}
	}
	if c.APs < 1 || c.APs > 500 {
		return inputError{fmt.Errorf("--aps is %d, and must be from 1 to 500", c.APs)}
	}
	if c.Past < 0 || c.Past > 7*24*time.Hour {
		return inputError{fmt.Errorf("--past is %s, and must be from 0 to 168h", c.Past)}
	}
	ctx := e.ctx
	if c.Duration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.Duration)
		defer cancel()
	}
	return testbed.Demo{Listen: c.Listen, Speed: c.Speed, Seed: c.Seed, APs: c.APs, Past: c.Past, Decisions: e.stdout, Progress: e.stderr}.Run(ctx)
}
