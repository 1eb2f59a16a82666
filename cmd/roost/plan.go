package main

import (
	"fmt"

	"roost/internal/plan/channel"
	"roost/internal/site"
)

func readSite(e env, path string) (*site.Site, error) {
	s, warnings, err := site.Read(path)
	if err != nil {
		return nil, inputError{err}
	}
	for _, w := range warnings {
		_, _ = fmt.Fprintf(e.stderr, "roost: %s: %s\n", path, w)
	}
	return s, nil
}

type planChannelsCmd struct {
	Site      string `arg:"" help:"A site file, such as /api/v1/site gives."`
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
	plan, err := channel.Solve(e.ctx, s, channel.Options{Objective: channel.Objective(c.Objective), Method: channel.Method(c.Method), Seed: c.Seed})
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
	}
	if plan.Running != nil {
		summary += fmt.Sprintf("; what runs now scores %.2f", plan.Running.Score)
	}
	return e.print(rows.String(), summary, ".\n")
}
