package intake

import (
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

// bssOf returns nil unless the BSS is this AP's, so that no AP speaks for another's.
func (in *Intake) bssOf(a *model.AP, bssid radio.MAC) *model.BSS {
	if b := in.site.BSSes[bssid]; b != nil && b.Radio.AP == a {
		return b
	}
	return nil
}

func (in *Intake) setOnline(a *model.AP, online bool, reason string) {
	if a.Online == online {
		return
	}
	a.Online, a.Since = online, in.site.Now
	state := "offline: "
	if online {
		state = "online: "
	}
	in.emit(in.site.Now, a.Name, mqtt.Event{Kind: mqtt.KindAP, Reason: state + reason})
	in.Notify(job.APChanged{AP: a})
}

func (in *Intake) handleReport(a *model.AP, m *mqtt.Report) {
	a.Seen, a.Generation, a.BeaconRequests = in.site.Now, m.Generation, m.BeaconRequests
	a.Reports++
	in.Notify(job.APReported{AP: a})
	in.setOnline(a, true, "it reports")
	in.setRadios(a, m.Radios)
	in.enlist(a)
	for _, reported := range m.Clients {
		in.takeClient(a, reported)
	}
	for _, r := range a.Radios {
		in.addToHistory(r)
		in.Notify(job.RadioReported{Radio: r})
		in.noteHold(r)
		r.Busy = r.Airtime()
		if r.Load != nil {
			r.Busy = max(r.Busy, float64(r.Load.BusyPct)/100)
		}
	}
}

func (in *Intake) takeClient(a *model.AP, reported mqtt.Client) {
	b := in.bssOf(a, reported.BSSID)
	if b == nil {
		return
	}
	// The kernel counts whole seconds, and some drivers start before the handshake.
	const slack = 3 * time.Second
	joined := in.site.Now.Add(-time.Duration(reported.ConnectedS) * time.Second)
	cl := in.locate(reported.MAC, b, reported.Auth, joined, slack)
	if cl != nil && cl.BSS == b {
		in.observe(cl, reported)
		b.Radio.Listed = append(b.Radio.Listed, reported)
	}
}

func (in *Intake) noteHold(r *model.Radio) {
	why := in.site.WhyHeld(r)
	if held := why != ""; held != r.Held {
		r.Held = held
		in.Notify(job.HoldChanged{Radio: r, Why: why})
	}
}

func (in *Intake) setRadios(a *model.AP, reported []mqtt.Radio) {
	const maxNameBytes = 32
	var radios []*model.Radio
	for _, now := range reported {
		repeated := slices.ContainsFunc(radios, func(r *model.Radio) bool { return r.Name == now.Name })
		if now.Name == "" || len(now.Name) > maxNameBytes || repeated {
			continue
		}
		r := a.Radio(now.Name)
		if r == nil {
			id := a.Name + "/" + now.Name
			r = &model.Radio{ID: id, AP: a, History: in.history(id)}
		}
		in.updateRadio(r, now)
		radios = append(radios, r)
	}
	for _, r := range a.Radios {
		if !slices.Contains(radios, r) {
			in.forgetRadio(r)
		}
	}
	a.Radios = radios
}

func (in *Intake) updateRadio(r *model.Radio, now mqtt.Radio) {
	was := r.Radio
	if was.State == radio.Asleep && now.State == radio.Up {
		r.Woke = in.site.Now
	}
	if was.State != now.State {
		r.Since = in.site.Now
	}
	r.Radio, r.Listed = now, r.Listed[:0]
	in.setBSSes(r, now.BSSes)
	in.Notify(job.RadioUpdated{Radio: r, Was: was})
}

func (in *Intake) forgetRadio(r *model.Radio) {
	r.State = radio.Down
	in.setBSSes(r, nil)
	delete(in.site.Histories, r.ID)
	delete(in.site.Hidden, r.ID)
	in.Notify(job.RadioGone{Radio: r})
}

// setBSSes gives a radio the BSSes that it claims, except those of another AP that is online.
func (in *Intake) setBSSes(r *model.Radio, claimed []radio.BSS) {
	var served []*model.BSS
	for _, described := range claimed {
		b := in.site.BSSes[described.BSSID]
		if b != nil && b.Radio.AP != r.AP && b.Radio.AP.Online {
			continue
		}
		if b != nil && b.Radio != r {
			b.Radio.Served = slices.DeleteFunc(b.Radio.Served, func(other *model.BSS) bool { return other == b })
			b = nil
		}
		if b == nil {
			b = &model.BSS{Radio: r}
			in.site.BSSes[described.BSSID] = b
		}
		b.BSS, served = described, append(served, b)
	}
	for _, b := range r.Served {
		if !slices.Contains(served, b) {
			delete(in.site.BSSes, b.BSSID)
		}
	}
	r.Served = served
}

func (in *Intake) handleSurvey(a *model.AP, m *mqtt.Survey) {
	a.Tables, a.Checks = m.Tables, m.Checks
	a.Device = m.Device
	if !slices.Equal(a.Harmed, m.Harmed) {
		a.Harmed = m.Harmed
		in.Notify(job.Harmed{AP: a})
	}
	in.setRoaming(a, m.Roaming)
	for _, survey := range m.Radios {
		r := a.Radio(survey.Name)
		if r == nil {
			continue
		}
		was := r.Survey
		survey.Allowed, survey.Heard = in.allowed.share(survey.Allowed), slices.Clone(survey.Heard)
		r.Survey = survey
		in.addNeighbors(r)
		in.Notify(job.RadioSurveyed{Radio: r, Was: was})
	}
}

func (in *Intake) setRoaming(a *model.AP, configs []radio.Roaming) {
	for _, r := range a.Radios {
		for _, b := range r.Served {
			b.Roaming = nil
		}
	}
	for _, config := range configs {
		if b := in.bssOf(a, config.BSSID); b != nil {
			b.Roaming = &config
		}
	}
}
