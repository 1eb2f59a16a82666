package main

import (
	"fmt"

	"roost/internal/coordinator"
	"roost/internal/plan/power"
	"roost/mqtt"
)

type planPowerCmd struct {
	Site         string `arg:"" help:"A site file in JSON. A running coordinator exports one at /api/v1/site."`
	Method       string `help:"search, or a baseline: full, third (the third-neighbor rule), openwifi-ap or openwifi-client." enum:"search,full,third,openwifi-ap,openwifi-client" default:"search"`
	KeepChannels bool   `help:"Plan for the channels that run now. Otherwise the channels are planned too."`
	WeakDBm      int    `name:"weak-dbm" help:"The signal that no client may fall under. Write it as --weak-dbm=-72." default:"-72"`
	Seed         uint64 `help:"The same seed gives the same plan." default:"0"`
	JSON         bool   `help:"Print JSON."`
}

func (planPowerCmd) Help() string {
	return examples("roost plan power site.json", "roost plan power site.json --keep-channels --json")
}

func (c *planPowerCmd) Run(e env) error {
	if c.WeakDBm < -90 || c.WeakDBm > -50 {
		return inputError{fmt.Errorf("--weak-dbm is %d, and must be from -90 to -50", c.WeakDBm)}
	}
	s, err := readSite(e, c.Site)
	if err != nil {
		return err
	}
	done := e.showProgress("planning power by " + c.Method)
	plan, err := power.Solve(e.ctx, s, power.Options{Method: power.Method(c.Method), WeakDBm: c.WeakDBm, Channels: !c.KeepChannels, Bound: true, Seed: c.Seed})
	done()
	if err != nil {
		return err
	}
	warn(e, c.Site, plan.Warnings)
	if c.JSON {
		return printJSON(e, plan)
	}
	rows := table{{"RADIO", "BAND", "CHANNEL", "POWER", "NOW", "RANGE"}}
	for _, r := range plan.Radios {
		now := either(r.FromDBm == r.DBm, "the same", fmt.Sprintf("%d dBm", r.FromDBm))
		rows.add(r.ID, string(r.Band), r.String(), fmt.Sprintf("%d dBm", r.DBm), now, fmt.Sprintf("%d to %d", r.LeastDBm, r.FullDBm))
	}
	summary := fmt.Sprintf("\nA client can expect %.1f Mbit/s, against %.1f on these channels with no cut planned (harmonic means).\n", plan.Mbps, plan.RunningMbps)
	if plan.BoundMbps > 0 {
		summary += fmt.Sprintf("No powers in these ranges give more than %.1f on these channels.\n", plan.BoundMbps)
	}
	return e.print(rows.String(), summary)
}

// describePower has a line for each radio that is cut or could be, and one for each reason that holds radios at full power.
func describePower(s coordinator.Status) string {
	if s.Power == "" || s.Power == mqtt.Off {
		return ""
	}
	text := fmt.Sprintf("Power control is %s.\n", s.Power)
	var reasons []string
	held := map[string][]string{}
	for _, ap := range s.APs {
		for _, r := range ap.Radios {
			switch {
			case r.Power.CutDB() > 0 && ap.Online:
				text += fmt.Sprintf("  %s runs at %d of its %d dBm.\n", r.ID, r.Power.DBm, r.Power.FullDBm)
			case r.WhyFull != "":
				if held[r.WhyFull] == nil {
					reasons = append(reasons, r.WhyFull)
				}
				held[r.WhyFull] = append(held[r.WhyFull], r.ID)
			case r.ProposedDBm != 0:
				text += fmt.Sprintf("  %s could run at %d of its %d dBm.\n", r.ID, r.ProposedDBm, r.Power.FullDBm)
			}
		}
	}
	for _, reason := range reasons {
		ids := held[reason]
		text += fmt.Sprintf("  %s has full power, since %s%s.\n", ids[0], reason, either(len(ids) == 1, "", fmt.Sprintf(" (and so have %d more)", len(ids)-1)))
	}
	return text
}
