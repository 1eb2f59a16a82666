package experiment

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"roost/internal/coordinator/jobs/outside"
	"roost/internal/server/web"
	"roost/radio"
	"roost/testbed/internal/script"
	"roost/testbed/internal/sim"
)

const (
	tickEvery = time.Second
	// standBack are the coordinator's settings while an outside policy has the site.
	standBack = "steering.mode = 'auto'\nplacement.mode = 'off'\nsleep.mode = 'off'\nchannels.mode = 'off'"
)

// An Outsider is a policy that runs outside the coordinator.
type Outsider struct {
	Start func(context.Context, script.Run) (script.Policy, error)
	// TestClients get requests without the gate's pauses.
	TestClients []radio.MAC
	command     []string
}

// AddOutsider makes one known under a name.
func (f *File) AddOutsider(name string, o Outsider) {
	f.settings[name], f.outsiders[name] = standBack, o
}

func (f *File) addScript(name string, v variant) error {
	switch {
	case !f.named:
		return errors.New("a command is only taken from a file that is named on the command line")
	case len(v.Command) == 0 || v.Command[0] == "":
		return errors.New(`command must name a program, as in ["python3", "mine.py"]`)
	}
	for key := range f.Policy[name] {
		if key != "command" && key != "test_clients" {
			return errors.New("beside command, it can only have test_clients")
		}
	}
	dir := f.dir
	f.AddOutsider(name, Outsider{TestClients: v.TestClients, command: v.Command, Start: func(ctx context.Context, run script.Run) (script.Policy, error) {
		return script.Start(ctx, v.Command, dir, run, os.Stderr)
	}})
	return outside.Turn{TestClients: v.TestClients}.Validate()
}

// ScriptFiles lists what the commands need from the file's folder, by their paths from there:
// the files that they name, and the Python files beside those.
func (f *File) ScriptFiles() (paths []string) {
	for _, o := range f.outsiders {
		for _, word := range o.command {
			if info, err := os.Stat(filepath.Join(f.dir, word)); err != nil || !info.Mode().IsRegular() || !filepath.IsLocal(word) {
				continue
			}
			paths = append(paths, filepath.Clean(word))
			beside, _ := os.ReadDir(filepath.Join(f.dir, filepath.Dir(word))) // the script will say what it lacks
			for _, e := range beside {
				if filepath.Ext(word) == ".py" && filepath.Ext(e.Name()) == ".py" && !e.IsDir() {
					paths = append(paths, filepath.Join(filepath.Dir(word), e.Name()))
				}
			}
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// A match joins a policy and a coordinator.
type match struct {
	policy      script.Policy
	testClients []radio.MAC
	turn        func(outside.Turn) (outside.Tick, error)
}

func (m match) tick(at time.Duration) error {
	tick, err := m.turn(outside.Turn{Observe: true, TestClients: m.testClients})
	if err != nil {
		return err
	}
	acts, err := m.policy.Play(at.Seconds(), tick)
	if err == nil && len(acts) > 0 {
		_, err = m.turn(outside.Turn{Acts: acts, TestClients: m.testClients})
	}
	return err
}

// lockStep returns what is to follow each step of a simulated site, and what ends the policy. A failure goes to fail.
func (o Outsider) lockStep(ctx context.Context, site *sim.Site, run script.Run, fail func(error)) (step func(), end func() error, err error) {
	policy, err := o.Start(ctx, run)
	if err != nil {
		return nil, nil, err
	}
	m := match{policy, o.TestClients, site.Coordinator.Play}
	return func() {
		if site.Now()%tickEvery != 0 {
			return
		}
		if err := m.tick(site.Now()); err != nil {
			fail(err)
		}
	}, policy.Close, nil
}

// play lends a running coordinator's site to the policy until ctx ends. The owner must hold the trial.
func (o Outsider) play(ctx context.Context, site web.Client, owner string, run script.Run) (err error) {
	turn := func(t outside.Turn) (outside.Tick, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), pollEvery)
		defer cancel()
		return web.Send[outside.Tick](ctx, site, http.MethodPost, "/api/v1/trial/turn", web.Turn{Owner: owner, Turn: t})
	}
	policy, err := o.Start(context.WithoutCancel(ctx), run)
	if err != nil {
		return err
	}
	defer func() {
		_, _ = turn(outside.Turn{End: true}) // or else it ends by itself
		err = errors.Join(err, policy.Close())
	}()
	m, ticker := match{policy, o.TestClients, turn}, time.NewTicker(tickEvery)
	defer ticker.Stop()
	for began := time.Now(); ; {
		if err := m.tick(time.Since(began).Round(time.Millisecond)); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
}

// beside runs work, and meanwhile a policy if that is an outside one. The failure of either ends the other.
func (f *File) beside(ctx context.Context, site web.Client, trial web.Trial, run script.Run, work func(context.Context) error) error {
	o, outsider := f.outsiders[run.Policy]
	if !outsider {
		return work(ctx)
	}
	if _, err := web.Send[web.Trial](ctx, site, http.MethodPut, "/api/v1/trial", trial); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	played := make(chan error)
	go func() {
		err := o.play(ctx, site, trial.Owner, run)
		cancel()
		played <- err
	}()
	err := work(ctx)
	cancel()
	if failure := <-played; failure != nil {
		return failure
	}
	return err
}

// Beside is beside for the lab, whose coordinator has the policy's settings already.
func (f *File) Beside(ctx context.Context, site web.Client, run script.Run, work func(context.Context) error) error {
	b := &block{File: f, site: site, trial: web.Trial{Owner: rand.Text(), Settings: standBack, ForS: int(trialFor.Seconds())}}
	if _, outsider := f.outsiders[run.Policy]; !outsider {
		return work(ctx)
	}
	return errors.Join(f.beside(ctx, site, b.trial, run, work), b.end())
}
