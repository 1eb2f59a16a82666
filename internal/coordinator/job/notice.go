package job

import (
	"slices"

	"roost/internal/coordinator/config"
	"roost/internal/coordinator/model"
	"roost/mqtt"
)

// A Notice is one of the types below. The model already shows what it tells of.
type Notice interface{ notice() }

// The intake's notices.
type (
	// Configured says that the settings have changed.
	Configured struct{ Old config.Config }
	// Swept comes every few seconds, once what has gone quiet is dropped.
	Swept struct{}

	// APStatus says that an AP has connected or disconnected, so its apd may have restarted.
	APStatus struct{ AP *model.AP }
	// APReported comes with each report, APChanged when an AP goes online or offline, and APGone when it is forgotten.
	APReported struct{ AP *model.AP }
	APChanged  struct{ AP *model.AP }
	APGone     struct{ AP *model.AP }
	// UplinksChanged says that other APs near it have become, or ceased to be, clients.
	UplinksChanged struct{ AP *model.AP }

	// RadioUpdated comes with each report, before the clients are read, and RadioReported after.
	RadioUpdated struct {
		Radio *model.Radio
		Was   mqtt.Radio
	}
	RadioReported struct{ Radio *model.Radio }
	// RadioSurveyed comes with each survey.
	RadioSurveyed struct {
		Radio *model.Radio
		Was   mqtt.RadioSurvey
	}
	// HoldChanged says that a link has begun to keep a radio where it is. Why is empty if that has ended.
	HoldChanged struct {
		Radio *model.Radio
		Why   string
	}
	RadioGone struct{ Radio *model.Radio }
	// PowerRaised says that apd has raised a radio over its lease, for a client that would have been weak.
	PowerRaised struct{ Radio *model.Radio }

	// ClientArrived says that a client has joined a BSS, and ClientGone that it is forgotten.
	ClientArrived struct{ Client *model.Client }
	ClientGone    struct{ Client *model.Client }
	// HandedOver says that a client has moved from one AP to another.
	HandedOver struct {
		From, To *model.AP
		Message  *mqtt.Handover
	}
	// Harmed says that the list of an AP's harmed clients has changed.
	Harmed struct{ AP *model.AP }
	// Overheard says that another AP has heard a client of this one, or one that has just left it.
	Overheard struct {
		AP      *model.AP
		Reading mqtt.Reading
	}
	// Asked is an AP's question about a move. The client's position is still as it was before that sighting.
	Asked struct {
		Client   *model.Client
		Sighting *mqtt.Sighting
	}
	// ClientSurveyed says that a client has measured all its candidates.
	ClientSurveyed struct{ Client *model.Client }
	// ScheduleChanged says that a client has begun or ceased to follow a schedule of its own.
	ScheduleChanged struct{ Client *model.Client }

	// StationReported comes with each report of a station. Pay takes one message from its allowance, if one is left.
	StationReported struct {
		Station *model.Station
		Report  *mqtt.StationReport
		Pay     func() bool
	}
	// Queried is a station's question.
	Queried struct {
		Station *model.Station
		Query   *mqtt.Query
	}
)

// The jobs' notices.
type (
	// PlacementDue comes just before a placement is planned.
	PlacementDue struct{}
	// PlacementMade gives the ids of the radios that a plan can do without. CouldSleep has them where sleep is only proposed.
	PlacementMade struct{ Asleep, CouldSleep []string }
	// RadioWoken says that a radio is there for clients again.
	RadioWoken struct{ Radio *model.Radio }
)

// Retuned reports whether the radio's state, channel or BSSes have changed.
func (n RadioUpdated) Retuned() bool {
	return n.Was.State != n.Radio.State || n.Was.Channel != n.Radio.Channel || !slices.Equal(n.Was.BSSes, n.Radio.BSSes)
}

// FirstSweep reports whether the radio has just finished its first scan.
func (n RadioSurveyed) FirstSweep() bool { return n.Radio.Survey.Swept && !n.Was.Swept }

func (Configured) notice()      {}
func (Swept) notice()           {}
func (APStatus) notice()        {}
func (APReported) notice()      {}
func (APChanged) notice()       {}
func (APGone) notice()          {}
func (UplinksChanged) notice()  {}
func (RadioUpdated) notice()    {}
func (RadioReported) notice()   {}
func (RadioSurveyed) notice()   {}
func (HoldChanged) notice()     {}
func (PowerRaised) notice()     {}
func (RadioGone) notice()       {}
func (ClientArrived) notice()   {}
func (ClientGone) notice()      {}
func (HandedOver) notice()      {}
func (Asked) notice()           {}
func (ClientSurveyed) notice()  {}
func (ScheduleChanged) notice() {}
func (StationReported) notice() {}
func (Queried) notice()         {}
func (PlacementDue) notice()    {}
func (PlacementMade) notice()   {}
func (RadioWoken) notice()      {}
func (Overheard) notice()       {}
func (Harmed) notice()          {}
