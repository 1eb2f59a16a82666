package views

import (
	"time"

	"roost/internal/common/phy"
	"roost/internal/coordinator/model"
	"roost/radio"
)

// A RadioSample is a radio that is on the air, at one time. Clients is reused for the next one.
type RadioSample struct {
	ID string
	// Busy is the load of its channel.
	Busy    float64
	Clients []ClientSample
}

// A ClientSample is a client at one time.
type ClientSample struct {
	MAC radio.MAC
	model.Link
	Weak bool
	// Airtime is what its traffic of Mbps takes, and OfferMbps what its link could carry beside the others.
	Airtime, Mbps, OfferMbps float64
	// Left is the link that it has left when it was asked to, at Joined. It is zero if it came by itself.
	Left   model.Link
	Joined time.Time
}

// Samples yields each radio that is on the air, with the clients that have a signal.
func Samples(s *model.Site, yield func(RadioSample)) {
	var clients []ClientSample
	for r := range s.Radios {
		if r.State != radio.Up {
			continue
		}
		clients = clients[:0]
		for cl := range s.ClientsOn(r) {
			if cl.SignalDBm != 0 {
				clients = append(clients, ClientSample{
					MAC: cl.MAC, Link: cl.Link(), Weak: cl.DownlinkDBm() < s.Config.Steering.WeakDBm, Left: cl.Left, Joined: cl.Joined,
					Airtime: model.AirtimeOf(cl.Client), Mbps: model.TrafficMbps(cl.Client), OfferMbps: model.Mbps(cl.RateKbps) * phy.Efficiency * r.FreeFor(cl),
				})
			}
		}
		yield(RadioSample{r.ID, min(1, r.Busy), clients})
	}
}
