package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"roost/internal/server/recording"
	"roost/internal/server/web"
	"roost/radio"
	"roost/testbed/internal/experiment"
	"roost/testbed/internal/papers"
	"roost/testbed/internal/script"
	"roost/testbed/internal/study"
)

// ErrInput marks a fault in an experiment or its options, found before any run.
var ErrInput = errors.New("cannot start")

// notPlain matches what a shell might not take as part of a file's name.
var notPlain = regexp.MustCompile(`[^\w.-]`)

// An Experiment compares policies. docs/guides/experiments.md describes its file and its output.
type Experiment struct {
	// Name is that of a built-in one, or the path of a file.
	Name string
	// Backend is sim, lab or live. The empty one is sim.
	Backend string
	// FirstSeed and Runs, unless zero, replace its seeds.
	FirstSeed uint64
	Runs      int
	// Map is an OpenStreetMap file for the built-in road.
	Map string
	// Out is the folder for the results. If it is empty, a new one is made in Folder or, failing that, here.
	Out, Folder string
	// Pseudonyms replaces the clients' addresses in the results.
	Pseudonyms bool
	// Version is the program's.
	Version string
	// Site gives the URL of a live site's routes, its token, and a client that trusts it.
	Site func() (url, token string, client *http.Client, err error)
	// Results gets the main figures, and Progress the rest.
	Results, Progress io.Writer
}

// WriteStarter fills a folder with an experiment that runs, and three policies in Python. It replaces no file.
func WriteStarter(dir string) error { return script.WriteStarter(dir) }

// Experiments describes the built-in ones, as a name and a line about it.
func Experiments() (list [][2]string) {
	for _, e := range papers.All {
		list = append(list, [2]string{e.Name, e.About})
	}
	return list
}

func (e Experiment) prepare() (*study.Study, error) {
	const maxRuns = 1000
	i := slices.IndexFunc(papers.All, func(p papers.Experiment) bool { return p.Name == strings.ToLower(e.Name) })
	switch _, absent := os.Stat(e.Name); {
	case e.Runs < 0 || e.Runs > maxRuns:
		return nil, fmt.Errorf("--runs is %d, and must be from 1 to %d", e.Runs, maxRuns)
	case e.Map != "" && (i < 0 || papers.All[i].Name != "road"):
		return nil, errors.New("--map is only for the built-in road")
	case i < 0 && absent != nil:
		return nil, fmt.Errorf("%s is no file, and not in roost experiment list", e.Name)
	case i < 0:
		return e.prepareFile()
	case e.Backend != "sim":
		return nil, errors.New("the built-in experiments run only on sim")
	}
	s, err := papers.All[i].New(papers.Options{FirstSeed: e.FirstSeed, Runs: e.Runs, Map: e.Map})
	if err != nil {
		return nil, err
	}
	s.Name, s.Command = papers.All[i].Name, fmt.Sprintf("roost experiment run %s --seed %d --runs %d", papers.All[i].Name, s.Seeds[0], len(s.Seeds))
	if e.Map != "" {
		kept := "inputs/" + notPlain.ReplaceAllString(filepath.Base(e.Map), "_")
		s.Command, s.Inputs = s.Command+" --map "+kept, []study.Input{{From: e.Map, To: kept}}
	}
	return s, nil
}

func (e Experiment) prepareFile() (s *study.Study, err error) {
	f, err := experiment.Read(e.Name)
	if err != nil {
		return nil, err
	}
	command := "roost experiment run experiment.toml --backend " + e.Backend
	if e.FirstSeed != 0 || e.Runs != 0 {
		f.Seeds = study.Seeds(cmp.Or(e.FirstSeed, 1), cmp.Or(e.Runs, len(f.Seeds)))
		command += fmt.Sprintf(" --seed %d --runs %d", f.Seeds[0], len(f.Seeds))
	}
	prepare, err := e.backend()
	if err == nil {
		s, err = f.Study(e.Backend, prepare)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", e.Name, err)
	}
	s.Command = command
	return s, nil
}

// backend returns what makes a file ready to run there.
func (e Experiment) backend() (func(*experiment.File) (*study.Study, error), error) {
	switch e.Backend {
	case "sim":
		return func(f *experiment.File) (*study.Study, error) { return f.Simulate(), nil }, nil
	case "lab":
		self, _ := os.Executable()
		return func(f *experiment.File) (*study.Study, error) { return f.Lab(filepath.Join(filepath.Dir(self), "lab")) }, nil
	case "live":
		url, token, client, err := e.Site()
		return func(f *experiment.File) (*study.Study, error) {
			return f.Live(web.Client{URL: url, Token: token, HTTP: client})
		}, err
	}
	return nil, fmt.Errorf("there is no back end %.20q", e.Backend)
}

// folder is made before any run, so that no result is lost for the want of one.
func (e Experiment) folder(name string) (string, error) {
	if e.Out == "" {
		name += time.Now().Format("-20060102-150405")
		if e.Out = filepath.Join(e.Folder, name); os.MkdirAll(e.Out, 0o755) != nil {
			e.Out = name
		}
	}
	if err := os.MkdirAll(e.Out, 0o755); err != nil {
		return "", err
	}
	probe, err := os.CreateTemp(e.Out, ".probe")
	if err != nil {
		return "", err
	}
	return e.Out, errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// Run runs it. When ctx ends, the runs that have finished are still written.
func (e Experiment) Run(ctx context.Context) error {
	e.Backend = cmp.Or(e.Backend, "sim")
	s, err := e.prepare()
	var dir string
	if err == nil {
		dir, err = e.folder(s.Name)
	}
	var inputs *study.Stash
	if err == nil {
		inputs, err = study.NewStash(dir, s.Inputs)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrInput, err)
	}
	defer inputs.Drop()
	s.Roost = e.Version
	for _, line := range s.Understood {
		_, _ = fmt.Fprintln(e.Progress, line)
	}
	_, _ = fmt.Fprintf(e.Progress, "%s: %d runs on %s. Ctrl-C keeps those that have finished.\n", s.Name, len(s.Jobs), s.Backend)
	r, failure := s.Run(ctx, e.Progress)
	if ctx.Err() != nil {
		failure = fmt.Errorf("stopped after %d of %d runs", r.Finished, r.Planned)
	}
	if r.Finished == 0 {
		inputs.Drop()
		_ = os.Remove(dir) // if it is empty
		return failure
	}
	if e.Pseudonyms {
		disguise(r)
	}
	if e.Pseudonyms && len(s.Inputs) > 0 {
		_, _ = fmt.Fprintln(e.Progress, "The copies of the inputs have no pseudonyms. Look at them before you share the folder.")
	}
	_, err = io.WriteString(e.Results, r.String())
	if err = errors.Join(r.Write(dir), inputs.Keep(), err); err == nil {
		_, _ = fmt.Fprintln(e.Progress, "The report is", filepath.Join(dir, "report.html"))
	}
	return errors.Join(failure, err)
}

func disguise(r *study.Results) {
	var clients []*string
	for i := range r.Handovers {
		clients = append(clients, &r.Handovers[i].Client)
	}
	for i := range r.Starts {
		clients = append(clients, &r.Starts[i].Client)
	}
	macs := make([]radio.MAC, len(clients))
	for i, client := range clients {
		macs[i], _ = radio.ParseMAC(*client)
	}
	names := recording.Pseudonyms(macs)
	for i, client := range clients {
		*client = names[macs[i]].String()
	}
}
