package main

import (
	"errors"
	"net/http"
	"os"
	"time"

	"roost/testbed"
)

type experimentHandoverCmd struct {
	dirFlag
	Client     string        `arg:"" help:"The client's name or MAC address. roost status --clients lists the clients."`
	Radio      string        `arg:"" help:"One radio, as AP/RADIO."`
	Other      string        `arg:"" help:"The other radio."`
	Count      int           `help:"How many handovers to ask for, up to 1000." default:"50"`
	Stay       time.Duration `help:"The least time that the client stays on a radio, from 1s to 1m." default:"3s"`
	Imminent   bool          `help:"Set Disassociation Imminent in the requests, for a client that declines mere advice."`
	Out        string        `help:"The folder for report.html, results.json and the CSV files (default: a new one under experiments in the data folder)." placeholder:"DIR"`
	Pseudonyms bool          `help:"Replace the client's address in the results."`
	URL        string        `help:"The URL of another coordinator. Put its API token in ROOST_TOKEN." name:"url"`
}

func (c *experimentHandoverCmd) Run(e env) error {
	mac, err := clientArg{remote{dirFlag: c.dirFlag, URL: c.URL}, c.Client}.find(e)
	if err != nil {
		return err
	}
	err = testbed.Experiment{
		Out: c.Out, Folder: c.Dir.Path("experiments"), Pseudonyms: c.Pseudonyms, Version: version, Results: e.stdout, Progress: e.stderr,
		Site: func() (string, string, *http.Client, error) {
			client, err := c.Dir.Client(c.URL, os.Getenv("ROOST_TOKEN"))
			return client.URL, client.Token, client.HTTP, err
		},
	}.RunBench(e.ctx, testbed.Bench{Client: mac, Radios: [2]string{c.Radio, c.Other}, Count: c.Count, Stay: c.Stay, Imminent: c.Imminent})
	if errors.Is(err, testbed.ErrInput) {
		return inputError{err}
	}
	return err
}
