package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"roost/internal/common/datafile"
	"roost/internal/plan/assoc"
	"roost/internal/plan/channel"
	"roost/internal/plan/site"
	"roost/internal/plan/window"
)

func readSite(e env, path string) (*site.Site, error) {
	s, warnings, err := site.Read(path)
	if err != nil {
		return nil, inputError{err}
	}
	warn(e, path, append([]string{s.Summary()}, warnings...))
	return s, nil
}

func warn(e env, path string, warnings []string) {
	for _, w := range warnings {
		_, _ = fmt.Fprintf(e.stderr, "roost: %s: %s\n", path, w)
	}
}

// showProgress says that a job still runs, after two seconds and then ever less often, until done is called.
func (e env) showProgress(job string) (done func()) {
	const first, longest = 2 * time.Second, 30 * time.Second
	began, stop := time.Now(), make(chan struct{})
	var printer sync.WaitGroup
	printer.Go(func() {
		for wait := first; ; wait = min(2*wait, longest) {
			select {
			case <-stop:
				return
			case <-time.After(wait):
				_, _ = fmt.Fprintf(e.stderr, "roost: still %s, after %s\n", job, time.Since(began).Round(time.Second))
			}
		}
	})
	return func() {
		close(stop)
		printer.Wait()
	}
}

type planChannelsCmd struct {
	Site      string `arg:"" help:"A site file in JSON. A running coordinator exports one at /api/v1/site."`
	Objective string `help:"What to maximise: live, as the coordinator does, or paper, which is equation 2.4 of the thesis." enum:"live,paper" default:"live"`
	Method    string `help:"search, or a baseline: milp (needs cbc), lic, groups, acs or openwifi." enum:"search,milp,lic,groups,acs,openwifi" default:"search"`
	Seed      uint64 `help:"The same seed gives the same plan." default:"0"`
	JSON      bool   `help:"Print JSON."`
}

func (c *planChannelsCmd) Run(e env) error {
	s, err := readSite(e, c.Site)
	if err != nil {
		return err
	}
	done := e.showProgress("planning channels by " + c.Method)
	plan, err := channel.Solve(e.ctx, s, channel.Options{
		Objective: channel.Objective(c.Objective), Method: channel.Method(c.Method), Seed: c.Seed, Bound: true, SolverLimit: time.Minute,
	})
	done()
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(e, plan)
	}
	rows := table{{"RADIO", "BAND", "CHANNEL", "WIDTH", "NOW"}}
	for _, r := range plan.Radios {
		now := r.From.String()
		if r.From == r.Channel {
			now = "the same"
		}
		rows.add(r.ID, string(r.Band), fmt.Sprint(r.Primary), fmt.Sprintf("%d MHz", r.WidthMHz), now)
	}
	summary := fmt.Sprintf("\nScore %.2f (%s)", plan.Score, c.Objective)
	if plan.Optimal {
		summary += ", proved optimal"
	} else if plan.Bound != nil {
		summary += fmt.Sprintf(", and no plan scores more than %.2f", *plan.Bound)
	}
	if plan.Running != nil {
		summary += fmt.Sprintf("; what runs now scores %.2f", plan.Running.Score)
	}
	return e.print(rows.String(), summary, ".\n")
}

type planAssocCmd struct {
	Site      string `arg:"" help:"A site file in JSON. A running coordinator exports one at /api/v1/site."`
	Objective string `help:"live, as the coordinator does; paper, equation 3.8 of the thesis; balance, the lowest peak load; or energy, the fewest radios." enum:"live,paper,balance,energy" default:"live"`
	Method    string `help:"search, or a baseline: milp (needs cbc), greedy, strongest, efficiency, thresholds or groups." enum:"search,milp,greedy,strongest,efficiency,thresholds,groups" default:"search"`
	Seed      uint64 `help:"The same seed gives the same plan." default:"0"`
	JSON      bool   `help:"Print JSON."`
}

func (c *planAssocCmd) Run(e env) error {
	if c.Method == string(assoc.MILP) && c.Objective == string(assoc.Live) {
		return inputError{errors.New("--method milp needs --objective paper, balance or energy")}
	}
	s, err := readSite(e, c.Site)
	if err != nil {
		return err
	}
	done := e.showProgress("placing clients by " + c.Method)
	plan, err := assoc.Solve(e.ctx, s, assoc.Options{Objective: assoc.Objective(c.Objective), Method: assoc.Method(c.Method), Seed: c.Seed, SolverLimit: time.Minute, WithBound: true})
	done()
	if err != nil {
		return err
	}
	warn(e, c.Site, plan.Warnings)
	if c.JSON {
		return printJSON(e, plan)
	}
	clients := table{{"CLIENT", "RADIO", "AIRTIME", "NOW", "MU-MIMO WITH"}}
	for _, cl := range plan.Clients {
		now := cmp.Or(cl.From, "-")
		if cl.From == cl.Radio {
			now = "the same"
		}
		clients.add(cl.ID, cl.Radio, percent(cl.Airtime), now, cmp.Or(strings.Join(cl.With, ", "), "-"))
	}
	for _, id := range plan.Unserved {
		clients.add(id, "unserved")
	}
	radios := table{{"RADIO", "CHANNEL LOAD"}}
	for _, r := range plan.Radios {
		radios.add(r.ID, percent(r.Load))
	}
	for _, id := range plan.Asleep {
		radios.add(id, "asleep")
	}
	summary := fmt.Sprintf("\nPeak load %s, with %s awake and %d asleep. Score %.4g (%s)", percent(plan.PeakLoad), datafile.Count(len(plan.Radios), "radio"), len(plan.Asleep), plan.Score, c.Objective)
	if plan.Optimal {
		summary += ", proved optimal"
	} else if plan.Bound != nil {
		summary += fmt.Sprintf("; no plan does better than %.4g", *plan.Bound)
	}
	if plan.Solver != nil && plan.Solver.TimedOut {
		summary += ". CBC ran out of time"
	}
	return e.print(clients.String(), "\n", radios.String(), summary, ".\n")
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

type planWindowCmd struct {
	Site      string  `arg:"" help:"A site file whose clients have tracks."`
	Method    string  `help:"window; greedy, k-handover or hysteresis, which look only at the present; or optimum, which knows the future." enum:"window,greedy,k-handover,hysteresis,optimum" default:"window"`
	Forecast  string  `help:"For window: trend; simple, where nothing changes; or noisy, the future with errors." enum:"trend,simple,noisy" default:"trend"`
	HandoverS int     `help:"D: the seconds that a handover takes, for clients with no interruption_s." default:"3"`
	WindowS   int     `help:"The seconds that the window looks ahead." default:"12"`
	MemoryS   int     `help:"The seconds that the window looks back." default:"120"`
	K         int     `help:"For k-handover: the most handovers in a second." default:"1"`
	F         float64 `help:"For hysteresis: a new plan must be 1/F times as good." default:"0.7"`
	Error     float64 `help:"For noisy: the chance of an error with each second ahead." default:"0.1"`
	Unshaped  bool    `help:"Give clients equal airtime, in place of the planned rates."`
	Seed      uint64  `help:"For noisy: the same seed gives the same errors." default:"0"`
	JSON      bool    `help:"Print JSON."`
}

func (c *planWindowCmd) Run(e env) error {
	s, err := readSite(e, c.Site)
	if err != nil {
		return err
	}
	done := e.showProgress("planning handovers by " + c.Method)
	plan, err := window.Solve(e.ctx, s, window.Options{
		Method: window.Method(c.Method), Forecast: window.Forecast(c.Forecast), HandoverS: c.HandoverS, WindowS: c.WindowS, MemoryS: c.MemoryS,
		K: c.K, F: c.F, Error: c.Error, Unshaped: c.Unshaped, Seed: c.Seed,
	})
	done()
	switch {
	case errors.Is(err, window.ErrInput):
		return inputError{err}
	case err != nil:
		return err
	case c.JSON:
		return printJSON(e, plan)
	}
	rows := table{{"CLIENT", "MBIT/S", "JOINS"}}
	for _, cl := range plan.Clients {
		var joins []string
		for _, j := range cl.Joins {
			joins = append(joins, fmt.Sprintf("%s at %d s", j.Radio, j.AtS))
		}
		rows.add(cl.ID, fmt.Sprintf("%.2f", cl.Mbps), cmp.Or(strings.Join(joins, ", "), "-"))
	}
	for _, id := range plan.Unserved {
		rows.add(id, "unserved")
	}
	summary := fmt.Sprintf("\nThe worst-off client gets %.2f Mbit/s", plan.MinMbps)
	if plan.BoundMbps > 0 {
		summary += fmt.Sprintf("; no plan gives more than %.2f", plan.BoundMbps)
	}
	return e.print(rows.String(), summary, ".\n")
}
