package main

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"time"

	"roost/internal/coordinator"
	"roost/internal/enroll"
	"roost/internal/server"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed"
)

type dirFlag struct {
	Dir server.Dir `help:"The site's data folder (default: ${dir})." default:"${dir}" env:"ROOST_DIR" placeholder:"DIR"`
}

type serveCmd struct {
	dirFlag
	Listen       string `help:"The address of the HTTP routes (default: 127.0.0.1:8080)." placeholder:"ADDR"`
	Broker       string `help:"Use an outside MQTT broker, such as tls://HOST:8883." placeholder:"URL" xor:"broker"`
	BrokerListen string `help:"The address of the embedded broker (default: :8883)." placeholder:"ADDR" xor:"broker"`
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
	logger := e.logger()
	s, err := server.Start(server.Options{Dir: c.Dir, Config: config, Log: logger, OnEvent: func(event coordinator.Event) {
		if event.Client == (radio.MAC{}) { // roost explain has the clients' events
			logger.Print(event)
		}
	}})
	if err != nil {
		return err
	}
	logger.Printf("serving site %q from %s at %s; add an AP with: roost enroll NAME", config.Site, c.Dir, s.URL)
	s.Run(e.ctx)
	return s.Close()
}

type enrollCmd struct {
	dirFlag
	Name     string `arg:"" help:"A name for the AP, such as hall."`
	Host     string `help:"The name or address at which APs reach this machine (default: its first IPv4 address)."`
	Replace  bool   `help:"Give a name that is enrolled a new password. The old one stops working."`
	Observer bool   `help:"Make a credential that reads every topic and writes none, and print options for mosquitto_sub."`
}

func (c *enrollCmd) Run(e env) error {
	if err := mqtt.CheckName(c.Name); err != nil {
		return inputError{err}
	}
	if c.Dir.Credentials().Has(c.Name) && !c.Replace {
		return inputError{fmt.Errorf("%s is enrolled already; --replace gives it a new password and ends the old one", c.Name)}
	}
	role := enroll.AP
	if c.Observer {
		role = enroll.Observer
	}
	config, err := c.Dir.Enroll(c.Name, role, c.Host)
	if err != nil {
		return err
	}
	if config.ServerName == "" {
		from, to := mqtt.Filters(config.Site, c.Name)
		_, _ = fmt.Fprintf(e.stderr, "Add this user and password to your broker. An AP must write %s and read %s.\n", from, to)
	}
	text := config.String()
	if c.Observer {
		broker, err := url.Parse(config.Broker)
		if err != nil {
			return err
		}
		text = fmt.Sprintf("-h %s\n-p %s\n-u %s\n-P %s\n", broker.Hostname(), broker.Port(), c.Name, config.Password)
		if config.ServerName != "" {
			text += "--cafile " + c.Dir.Path("ca.pem") + "\n"
		}
	}
	_, err = fmt.Fprint(e.stdout, text)
	return err
}

type demoCmd struct {
	Listen   string        `help:"A loopback address for the HTTP routes (default: 127.0.0.1:8080, or a free port)." placeholder:"ADDR"`
	Speed    int           `help:"How many times faster than real time the building runs." default:"4"`
	Seed     uint64        `help:"Which building and people to simulate." default:"1"`
	Duration time.Duration `help:"Stop after this much real time, such as 1m (default: at Ctrl-C)."`
}

func (c *demoCmd) Run(e env) error {
	if c.Speed < 1 || c.Speed > 20 {
		return inputError{fmt.Errorf("--speed is %d, and must be from 1 to 20", c.Speed)}
	}
	ctx := e.ctx
	if c.Duration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.Duration)
		defer cancel()
	}
	return testbed.Demo{Listen: c.Listen, Speed: c.Speed, Seed: c.Seed, Decisions: e.stdout, Progress: e.stderr}.Run(ctx)
}
