// Package roaming names what keeps clients from roaming well: settings of an SSID that do not
// fit together across the site, and clients that 802.11r has locked out. It changes nothing.
package roaming

import (
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/radio"
)

const (
	// maxWarnings keeps a site with very many SSIDs, or a lying AP, from filling the status.
	maxWarnings = 40
	// sampleEvery is how often the clients that are present are noted.
	sampleEvery = 30 * time.Second
)

// A Job watches how each SSID is configured, and who joins it.
type Job struct {
	v      job.View
	memory Memory
	sample job.Timer

	// warnings is reused until review is due, since the status is asked for often.
	warnings []job.Warning
	review   job.Timer
}

// New returns the job.
func New(v job.View) *Job {
	return &Job{v: v, memory: Memory{Networks: map[string]Rollout{}, Clients: map[radio.MAC]Habit{}}}
}

// Step implements job.Job.
func (j *Job) Step() job.Output {
	if !j.v.WarmingUp() && j.sample.Due(j.v.Now, sampleEvery) {
		j.noteRollouts()
		j.noteClients()
	}
	return job.Output{}
}

// Notice implements job.Job.
func (j *Job) Notice(job.Notice) job.Output { return job.Output{} }

// Warnings implements job.Warner.
func (j *Job) Warnings() []job.Warning {
	if j.review.Due(j.v.Now, job.ReviewEvery) {
		j.warnings = j.lockedOut()
		networks := j.networks()
		for _, ssid := range slices.Sorted(maps.Keys(networks)) {
			j.warnings = append(j.warnings, networks[ssid].faults()...)
		}
		j.warnings = slices.Clip(j.warnings[:min(len(j.warnings), maxWarnings)])
	}
	return j.warnings
}

// A network is the BSSes of one SSID whose config is known, in the order of their APs.
type network []*model.BSS

func (j *Job) networks() map[radio.SSID]network {
	all := map[radio.SSID]network{}
	for r := range j.v.Radios {
		for _, b := range r.Served {
			if b.Roaming != nil && b.SSID != "" {
				all[b.SSID] = append(all[b.SSID], b)
			}
		}
	}
	return all
}

func (n network) where(is func(*model.BSS) bool) (some network) {
	for _, b := range n {
		if is(b) {
			some = append(some, b)
		}
	}
	return some
}

// aps names those that serve it, each once.
func (n network) aps() (names []string) {
	for _, b := range n {
		names = append(names, b.Radio.AP.Name)
	}
	return slices.Compact(names)
}

func hasFT(b *model.BSS) bool { return b.Roaming.FT }
