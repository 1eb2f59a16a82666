package main

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/server/recording"
	"roost/testbed"
)

type experimentCmd struct {
	List     experimentListCmd     `cmd:"" help:"List the built-in experiments."`
	New      experimentNewCmd      `cmd:"" help:"Write a starter: an experiment that runs, and three policies in Python to change."`
	Run      experimentRunCmd      `cmd:"" help:"Run a built-in experiment, or one from a TOML file, and write its report."`
	Handover experimentHandoverCmd `cmd:"" help:"Hand one client back and forth between two radios, and give the distribution of the interruption."`
	Replay   experimentReplayCmd   `cmd:"" help:"Replay a recording, and show where the decisions differ."`
	Export   experimentExportCmd   `cmd:"" help:"Copy a recording, with pseudonyms for the clients' addresses."`
}

type experimentListCmd struct{}

func (experimentListCmd) Run(e env) error {
	var rows table
	for _, about := range testbed.Experiments() {
		rows.add(about[:]...)
	}
	return e.print(rows.String())
}

type experimentRunCmd struct {
	dirFlag
	Name       string `arg:"" name:"name|file" help:"A name from roost experiment list, or a file."`
	Out        string `help:"The folder for report.html, results.json and the CSV files (default: a new one under experiments in the data folder)." placeholder:"DIR"`
	Backend    string `help:"Where an experiment from a file runs: sim (the simulator), lab (a virtual machine) or live (the enrolled APs)." enum:"sim,lab,live" default:"sim"`
	Seed       uint64 `help:"The first seed, in place of the experiment's own."`
	Runs       int    `help:"How many runs to make, each with its own seed."`
	Map        string `help:"For road: an OpenStreetMap extract, in place of a grid." placeholder:"FILE"`
	Pseudonyms bool   `help:"Replace the clients' addresses in the results."`
	URL        string `help:"With --backend live, the URL of another coordinator. Put its API token in ROOST_TOKEN." name:"url"`
}

func (c *experimentRunCmd) Run(e env) error {
	err := testbed.Experiment{
		Name: c.Name, Backend: c.Backend, FirstSeed: c.Seed, Runs: c.Runs, Map: c.Map, Out: c.Out, Folder: c.Dir.Path("experiments"),
		Pseudonyms: c.Pseudonyms, Version: version, Results: e.stdout, Progress: e.stderr,
		Site: func() (string, string, *http.Client, error) {
			client, err := c.Dir.Client(c.URL, os.Getenv("ROOST_TOKEN"))
			return client.URL, client.Token, client.HTTP, err
		},
	}.Run(e.ctx)
	if errors.Is(err, testbed.ErrInput) {
		return inputError{err}
	}
	return err
}

type experimentReplayCmd struct {
	Recording string   `arg:"" help:"A file from roost serve --record."`
	Set       []string `help:"A key of roost.toml to change, such as 'placement.objective=\"balance\"'." sep:"none" placeholder:"KEY=VALUE"`
	Most      int      `help:"The most differences to print." default:"100"`
	JSON      bool     `help:"Print JSON."`
}

func (c *experimentReplayCmd) Run(e env) error {
	overlay := strings.Join(c.Set, "\n")
	if _, err := config.Default().With(overlay); err != nil && !strings.Contains(err.Error(), "needs") { // what a mode needs, the recording may have
		return inputError{fmt.Errorf("--set: %w", err)}
	}
	f, err := os.Open(c.Recording)
	if err != nil {
		return inputError{err}
	}
	defer func() { _ = f.Close() }()
	out := struct {
		recording.Outcome
		Differences []recording.Difference `json:"differences"`
	}{Differences: []recording.Difference{}}
	out.Outcome, err = recording.Replay(e.ctx, f, overlay, func(d recording.Difference) {
		if len(out.Differences) < c.Most {
			out.Differences = append(out.Differences, d)
		}
	})
	switch {
	case e.ctx.Err() != nil:
		return e.ctx.Err()
	case err != nil:
		return inputError{fmt.Errorf("%s: %w", c.Recording, err)}
	case c.JSON:
		err = printJSON(e, out)
	default:
		err = e.print(describeReplay(out.Outcome, out.Differences))
	}
	if out.OnlyRecorded+out.OnlyReplayed > 0 && overlay == "" {
		return fmt.Errorf("with the same settings, roost %s decides otherwise than %.40q did", version, out.Roost)
	}
	return err
}

func describeReplay(o recording.Outcome, differences []recording.Difference) (text string) {
	for _, d := range differences {
		sign := "+"
		if d.Recorded {
			sign = "-"
		}
		quoted := fmt.Sprintf("%q", d.Decision) // a file may hold anything
		text += fmt.Sprintf("%s %s %s\n", d.Time.Local().Format(time.DateTime), sign, strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`))
	}
	text += fmt.Sprintf("%s and %d messages: %d decisions are the same, %d are only in the recording (-), and %d only in the replay (+).\n",
		o.To.Sub(o.From).Round(time.Second), o.Messages, o.Same, o.OnlyRecorded, o.OnlyReplayed)
	if o.Cut {
		text += "The recording has no end: it is still being written, or was cut short.\n"
	}
	return text
}

type experimentExportCmd struct {
	Recording string `arg:"" help:"A file from roost serve --record."`
	Copy      string `arg:"" help:"The file to create."`
}

func (c *experimentExportCmd) Run(e env) error {
	from, err := os.Open(c.Recording)
	if err != nil {
		return inputError{err}
	}
	defer func() { _ = from.Close() }()
	to, err := os.OpenFile(c.Copy, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return inputError{err}
	}
	clients, err := recording.Export(from, to)
	err = errors.Join(err, to.Close())
	if err != nil {
		return errors.Join(inputError{fmt.Errorf("%s: %w", c.Recording, err)}, os.Remove(c.Copy))
	}
	return e.print(fmt.Sprintf("%s has pseudonyms for %d clients. It still has the names of APs and stations, SSIDs, and the neighbors' BSSIDs.\n", c.Copy, clients))
}
