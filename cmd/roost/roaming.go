package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"roost/internal/install/roaming"
	"roost/radio"
)

type roamingCmd struct {
	Enable  roamingEnableCmd  `cmd:"" help:"Show the changes, ask, and make them one AP at a time. If a radio or its clients do not return, all APs go back."`
	Disable roamingDisableCmd `cmd:"" help:"Restore what enable has changed, in the same way."`
}

// roamingFlags are those that enable and disable share.
type roamingFlags struct {
	dirFlag
	SSID      string        `arg:"" name:"ssid" help:"The network's name, as roost status shows it."`
	APs       []string      `arg:"" optional:"" name:"ap" help:"NAME=root@ADDRESS or root@ADDRESS, for an AP whose address is new or was not remembered by roost enroll."`
	Skip      []string      `help:"An AP to leave out, such as one that is offline." placeholder:"NAME"`
	Yes       bool          `help:"Make the changes without asking." short:"y"`
	DryRun    bool          `help:"Only show the changes."`
	SSHOption []string      `help:"An option for ssh, such as Port=2222." short:"o" sep:"none" placeholder:"OPTION"`
	Wait      time.Duration `help:"How long an AP's radios, and then its clients, have to come back." default:"90s"`
	MayLose   int           `help:"The percentage of an AP's clients that need not come back, rounded down." default:"10" placeholder:"10"`
}

type roamingEnableCmd struct {
	roamingFlags
	NoBSSTransition bool `name:"no-bss-transition" help:"Leave 802.11v to apd. A config with bss_transition keeps the Wi-Fi down after a sysupgrade to an image with wpad-basic."`
}

func (c *roamingEnableCmd) Run(e env) error {
	return c.change(e, "Fast roaming is set up", func(aps []*roaming.AP, ssid string) ([]roaming.Change, error) {
		return roaming.Enable(aps, ssid, !c.NoBSSTransition)
	})
}

type roamingDisableCmd struct{ roamingFlags }

func (c *roamingDisableCmd) Run(e env) error {
	return c.change(e, "The earlier settings are back", roaming.Disable)
}

// ssid reads the escapes with which roost status shows a name.
func (c *roamingFlags) ssid() (ssid radio.SSID, err error) {
	switch {
	case ssid.UnmarshalText([]byte(c.SSID)) != nil || ssid == "":
		err = fmt.Errorf("%.40q is not an SSID, which has 1 to 32 bytes", c.SSID)
	case c.Wait < 10*time.Second || c.Wait > 10*time.Minute:
		err = fmt.Errorf("--wait is %s, and must be from 10s to 10m", c.Wait)
	case c.MayLose < 0 || c.MayLose > 100:
		err = fmt.Errorf("--may-lose is %d, and must be from 0 to 100", c.MayLose)
	}
	return ssid, err
}

func (c *roamingFlags) change(e env, done string, plan func([]*roaming.AP, string) ([]roaming.Change, error)) error {
	ssid, err := c.ssid()
	if err != nil {
		return inputError{err}
	}
	site := roamingSite{roamingFlags: c, env: e}
	defer site.close()
	if err := site.survey(ssid); err != nil {
		return err
	}
	changes, err := plan(site.aps, string(ssid))
	if err != nil {
		return inputError{fmt.Errorf("%w. Nothing was changed", err)}
	}
	if len(changes) == 0 {
		return inputError{fmt.Errorf("no AP has the SSID \"%s\" in its /etc/config/wireless; letter case counts", ssid)}
	}
	if err := e.print(preview(changes)); err != nil {
		return err
	}
	changes = slices.DeleteFunc(changes, roaming.Change.Empty)
	if len(changes) == 0 || c.DryRun {
		return nil
	}
	if err := c.confirm(e); err != nil {
		return err
	}
	rollout := roaming.Rollout{APs: site.aps, Wait: c.Wait, MayLosePercent: c.MayLose, Progress: func(ap *roaming.AP, text string) {
		i := slices.IndexFunc(changes, func(c roaming.Change) bool { return c.AP == ap })
		_, _ = fmt.Fprintf(e.stderr, "[%d/%d] %s: %s\n", i+1, len(changes), ap.Name, text)
	}}
	if err := rollout.Apply(e.ctx, changes); err != nil {
		return err
	}
	return e.print(fmt.Sprintf("%s for \"%s\".\n", done, ssid))
}

func preview(changes []roaming.Change) string {
	var b strings.Builder
	for _, c := range changes {
		b.WriteString(c.AP.Name + ":\n")
		if c.Empty() {
			b.WriteString("  nothing to change\n")
		}
		for _, command := range c.Commands {
			b.WriteString("  " + command + "\n")
		}
		for _, note := range c.Notes {
			b.WriteString("  note: " + note + "\n")
		}
	}
	if strings.Contains(b.String(), ".bss_transition='1'") {
		b.WriteString("With bss_transition, the Wi-Fi stays down after a sysupgrade to an image with wpad-basic. Before one, run roost roaming enable with --no-bss-transition.\n")
	}
	return b.String()
}

func (c *roamingFlags) confirm(e env) error {
	if c.Yes {
		return nil
	}
	if !interactive(e) {
		return inputError{errors.New("nothing was changed, since there is no terminal to ask on; add --yes to make these changes")}
	}
	_, _ = fmt.Fprint(e.stderr, "Each AP's Wi-Fi restarts, one AP at a time. Make these changes? [y/N] ")
	if !agrees(e, os.Stdin) {
		return errors.New("nothing was changed")
	}
	return nil
}
