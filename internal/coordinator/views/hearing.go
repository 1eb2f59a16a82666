package views

import (
	"cmp"
	"slices"
	"time"

	"roost/internal/coordinator/model"
	"roost/radio"
)

// maxHeard is more radios than any move would choose from.
const maxHeard = 8

// Hearing is which radios the clients hear.
type Hearing struct {
	// Total counts the clients, listed or not.
	Total   int        `json:"total"`
	Clients []Listener `json:"clients"`
}

// A Listener is one client in a Hearing.
type Listener struct {
	MAC   radio.MAC `json:"mac"`
	Radio string    `json:"radio"`
	// SignalDBm is measured by its radio, and is zero until that has done so.
	SignalDBm int `json:"signal_dbm,omitempty"`
	// Heard has its beacon reports of the site's other radios, strongest first. Moved is true if it has moved since.
	Heard []Heard `json:"heard"`
	Moved bool    `json:"moved"`
}

// Heard is a client's latest beacon report of a radio, at the power that the radio has now.
type Heard struct {
	Radio string    `json:"radio"`
	DBm   int       `json:"dbm"`
	Time  time.Time `json:"time"`
}

// HearingOf lists the clients of an AP or, with no name, of the site: up to limit, weakest first.
func HearingOf(s *model.Site, apName string, limit int) Hearing {
	var clients []*model.Client
	for _, a := range s.APs {
		if a.Online && (apName == "" || a.Name == apName) {
			for _, r := range a.Radios {
				clients = slices.AppendSeq(clients, s.ClientsOn(r))
			}
		}
	}
	slices.SortFunc(clients, func(a, b *model.Client) int {
		return cmp.Or(cmp.Compare(a.SignalDBm, b.SignalDBm), a.MAC.Compare(b.MAC))
	})
	hearing := Hearing{Total: len(clients), Clients: []Listener{}}
	for _, cl := range clients[:min(limit, len(clients))] {
		heard := heardBy(s, cl)
		moved := len(heard) > 0 && s.Signals(cl) == nil
		hearing.Clients = append(hearing.Clients, Listener{cl.MAC, cl.Radio().ID, cl.SignalDBm, heard, moved})
	}
	return hearing
}

func heardBy(s *model.Site, cl *model.Client) []Heard {
	all := []Heard{}
	for _, signal := range cl.Heard {
		b := s.BSSes[signal.BSSID]
		otherRadio := b != nil && b.Radio != cl.Radio()
		if otherRadio && b.Radio.AP.Online && !s.Outdated(signal) {
			all = append(all, Heard{b.Radio.ID, signal.DBm - b.Radio.Power.CutDB(), signal.At.UTC()})
		}
	}
	slices.SortFunc(all, func(a, b Heard) int { return cmp.Or(cmp.Compare(b.DBm, a.DBm), cmp.Compare(a.Radio, b.Radio)) })
	heard := []Heard{}
	for _, h := range all {
		listed := slices.ContainsFunc(heard, func(other Heard) bool { return other.Radio == h.Radio }) // by another of its BSSes
		if !listed && len(heard) < maxHeard {
			heard = append(heard, h)
		}
	}
	return heard
}
