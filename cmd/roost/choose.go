package main

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"

	"roost/internal/install/enroll"
	"roost/internal/server/web"
	"roost/mqtt"
)

// send makes a change, and says that it is done.
func send[T any](e env, r remote, method, path string, body T, done string) error {
	client, err := r.Dir.Client(r.URL, os.Getenv("ROOST_TOKEN"))
	if err == nil {
		body, err = web.Send[T](e.ctx, client, method, "/api/v1"+path, body)
	}
	switch {
	case err != nil:
		return err
	case r.JSON:
		return printJSON(e, body)
	}
	return e.print(done, "\n")
}

func either(is bool, yes, no string) string {
	if is {
		return yes
	}
	return no
}

type pinCmd struct {
	remote
	Radio string `arg:"" help:"The radio as AP/RADIO, such as hall/radio1. roost status lists the radios."`
	Off   bool   `help:"Unpin the radio, so that channel plans may move it again."`
}

func (c *pinCmd) Run(e env) error {
	ap, name, ok := strings.Cut(c.Radio, "/")
	if !ok || ap == "" || name == "" {
		return inputError{fmt.Errorf("%q does not name a radio; write AP/RADIO, such as hall/radio1", c.Radio)}
	}
	return send(e, c.remote, http.MethodPatch, "/radios/"+url.PathEscape(ap)+"/"+url.PathEscape(name), web.RadioChange{Pinned: !c.Off},
		c.Radio+either(c.Off, " is no longer pinned.", " stays on its channel."))
}

type steerCmd struct {
	clientArg
	Radio string `arg:"" help:"The radio as AP/RADIO, such as hall/radio1. roost status lists the radios."`
}

func (c *steerCmd) Run(e env) error {
	mac, err := c.find(e)
	if err != nil {
		return err
	}
	return send(e, c.remote, http.MethodPost, clientPath(mac)+"/steer", web.Steering{To: c.Radio},
		fmt.Sprintf("The client will be asked for a beacon report on %s, and then to move there. To see the result, run: roost explain %s", c.Radio, mac))
}

type exemptCmd struct {
	clientArg
	Off bool `help:"End the exemption, so that the client may be steered again."`
}

func (c *exemptCmd) Run(e env) error {
	mac, err := c.find(e)
	if err != nil {
		return err
	}
	return send(e, c.remote, http.MethodPatch, clientPath(mac), web.ClientChange{Exempt: new(!c.Off)}, mac.String()+either(c.Off, " may be steered.", " is exempt: it is left alone, and never measured or steered."))
}

type nameCmd struct {
	clientArg
	Name string `arg:"" help:"The name to show. With an empty name (''), the name from the DHCP leases or DNS is shown again."`
}

func (c *nameCmd) Run(e env) error {
	mac, err := c.find(e)
	if err != nil {
		return err
	}
	return send(e, c.remote, http.MethodPatch, clientPath(mac), web.ClientChange{Name: &c.Name}, fmt.Sprintf("%s is named %q.", mac, c.Name))
}

type modeCmd struct {
	remote
	Job  string `arg:"" enum:"steering,channels,power,placement,sleep" help:"The job to set: steering, channels, power, placement or sleep."`
	Mode string `arg:"" enum:"off,propose,auto" help:"off, propose (decide and explain, but change nothing) or auto (make the changes)."`
}

func (c *modeCmd) Run(e env) error {
	var body web.SettingsChange
	*map[string]*mqtt.Mode{"steering": &body.Steering, "channels": &body.Channels, "placement": &body.Placement, "sleep": &body.Sleep, "power": &body.Power}[c.Job] = mqtt.Mode(c.Mode)
	return send(e, c.remote, http.MethodPatch, "/settings", body, fmt.Sprintf("The mode of %s is %s.", c.Job, c.Mode)+c.pauseNote(e))
}

// pauseNote is a further line while the site is paused. If that cannot be told, the command's own request will say why.
func (r remote) pauseNote(e env) string {
	s, err := call[web.Settings](e, r, http.MethodGet, "/settings")
	return either(err == nil && s.Paused, "\nRoost is paused, so every job is off for now. To end the pause, run: roost resume", "")
}

type pauseCmd struct{ remote }

func (c *pauseCmd) Run(e env) error {
	return send(e, c.remote, http.MethodPatch, "/settings", web.SettingsChange{Paused: new(true)}, "Roost is paused: it wakes every radio, gives each its full power, and makes no other change. To end the pause, run: roost resume")
}

type resumeCmd struct{ remote }

func (c *resumeCmd) Run(e env) error {
	return send(e, c.remote, http.MethodPatch, "/settings", web.SettingsChange{Paused: new(false)}, "Roost has resumed. The modes are as they were before the pause.")
}

type userCmd struct {
	dirFlag
	Name   string `arg:"" help:"The user name: 1 to 32 characters from a-z, 0-9, - and _. An existing user gets a new password."`
	Remove bool   `help:"Remove the user, and end that user's open sessions."`
}

func (c *userCmd) Run(e env) error {
	if err := mqtt.CheckName(c.Name); err != nil {
		return inputError{err}
	}
	if _, err := c.Dir.Client("", ""); err != nil {
		return err
	}
	if c.Remove && !c.Dir.Users().Has(c.Name) {
		return inputError{fmt.Errorf("there is no user %s", c.Name)}
	}
	if c.Remove {
		return c.Dir.Users().Revoke(c.Name)
	}
	password, err := c.Dir.Users().Issue(c.Name, enroll.User)
	if err != nil {
		return err
	}
	_, _ = fmt.Fprintf(e.stderr, "Log in as %s with this password, which is shown only once:\n", c.Name)
	return e.print(password, "\n")
}
