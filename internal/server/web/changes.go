package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"roost/internal/coordinator"
	"roost/internal/server/overrides"
	"roost/mqtt"
	"roost/radio"
)

// A SettingsChange sets what it names.
type SettingsChange struct {
	overrides.Modes
	overrides.Thresholds
	Paused *bool `json:"paused,omitempty"`
}

// A ClientChange sets what it names. An empty name takes back the typed one.
type ClientChange struct {
	Name   *string `json:"name,omitempty"`
	Exempt *bool   `json:"exempt,omitempty"`
}

// A RadioChange pins a radio, or frees it.
type RadioChange struct {
	Pinned bool `json:"pinned"`
}

// A Steering names the radio that a client should go to.
type Steering struct {
	To string `json:"to"`
}

// A Replanning names the proposal that is on its way.
type Replanning struct {
	ID int `json:"id"`
}

// An Offer says where loaders fetch their binaries.
type Offer struct {
	Port int `json:"port"`
}

// A Trial is settings that hold for a time, as TOML. Its owner renews it, or ends it with a time of zero.
type Trial struct {
	Owner    string `json:"owner"`
	Settings string `json:"settings"`
	ForS     int    `json:"for_s"`
}

func either(is bool, yes, no string) string {
	if is {
		return yes
	}
	return no
}

func (a *API) set(_ *http.Request, body SettingsChange) (string, error) {
	var did []string
	for i, mode := range []mqtt.Mode{body.Steering, body.Channels, body.Placement, body.Sleep, body.Power} {
		if mode != "" {
			did = append(did, fmt.Sprintf("set %s to %s", []string{"steering", "channels", "placement", "sleep", "power"}[i], mode))
		}
	}
	for i, value := range []*int{body.WeakDBm, body.EdgeDBm, body.MarginDB} {
		if value != nil {
			did = append(did, fmt.Sprintf("set %s to %d", []string{"weak_dbm", "edge_dbm", "margin_db"}[i], *value))
		}
	}
	if body.Paused != nil {
		did = append(did, either(*body.Paused, "paused Roost", "resumed Roost"))
	}
	return strings.Join(did, ", and "), a.Site.Choose(func(c *overrides.Choices) {
		c.Modes, c.Paused = body.Modes.Over(c.Modes), *cmp.Or(body.Paused, &c.Paused)
		c.Thresholds = body.Thresholds.Over(c.Thresholds)
	})
}

func (a *API) setClient(r *http.Request, body ClientChange) (string, error) {
	mac, err := radio.ParseMAC(r.PathValue("mac"))
	if err != nil {
		return "", err
	}
	var did []string
	err = a.Site.Choose(func(c *overrides.Choices) {
		if body.Name != nil {
			c.Names[mac] = strings.TrimSpace(*body.Name)
			did = append(did, fmt.Sprintf("named %s %q", mac, c.Names[mac]))
		}
		if body.Exempt != nil {
			c.Exempt[mac] = *body.Exempt
			did = append(did, either(*body.Exempt, "exempted ", "ended the exemption of ")+mac.String())
		}
	})
	return strings.Join(did, ", and "), err
}

func (a *API) steer(r *http.Request, body Steering) (string, error) {
	mac, err := radio.ParseMAC(r.PathValue("mac"))
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("asked that %s go to %s", mac, body.To), refuse(http.StatusConflict, a.Coordinator.Steer(mac, body.To))
}

func (a *API) setRadio(r *http.Request, body RadioChange) (string, error) {
	id := r.PathValue("ap") + "/" + r.PathValue("radio")
	known := slices.Contains(a.Coordinator.Settings().Channels.Pinned(), id)
	for _, ap := range a.Coordinator.Status().APs {
		known = known || slices.ContainsFunc(ap.Radios, func(r coordinator.RadioStatus) bool { return r.ID == id })
	}
	if !known {
		return "", refuse(http.StatusNotFound, fmt.Errorf("there is no radio %.60q; roost status lists them", id))
	}
	return either(body.Pinned, "pinned ", "unpinned ") + id, a.Site.Choose(func(c *overrides.Choices) { c.Pinned[id] = body.Pinned })
}

func (a *API) replan(*http.Request) (Replanning, string, error) {
	id, err := a.Coordinator.Replan()
	return Replanning{id}, "asked for a channel plan", refuse(http.StatusConflict, err)
}

func (a *API) apply(r *http.Request) (p coordinator.Proposal, did string, err error) {
	id, err := strconv.Atoi(cmp.Or(r.URL.Query().Get("id"), "0"))
	if err != nil || id < 0 {
		return p, "", errors.New("id must be the number of a channel proposal, as in proposal.id of /api/v1/status")
	}
	p, err = a.Coordinator.Apply(id)
	if len(p.Changes) > 0 {
		did = fmt.Sprintf("applied the channel plan, which changes %d radios", len(p.Changes))
	}
	return p, did, refuse(http.StatusConflict, err)
}

func (a *API) undo(*http.Request) (coordinator.Proposal, string, error) {
	p, err := a.Coordinator.Undo()
	return p, "undid the last channel plan", refuse(http.StatusConflict, err)
}

func (a *API) try(_ *http.Request, t Trial) (string, error) { return "", a.Site.Try(t) }

func (a *API) offer(*http.Request) (Offer, string, error) {
	port, err := a.Site.Offer()
	return Offer{port}, "offered apd to loaders", refuse(http.StatusInternalServerError, err)
}

func (a *API) disconnect(r *http.Request) (done struct{}, did string, err error) {
	name := r.PathValue("name")
	if err := mqtt.CheckName(name); err != nil {
		return done, "", err
	}
	return done, "disconnected " + name, refuse(http.StatusInternalServerError, a.Site.Disconnect(name))
}
