package placement

import (
	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/plan/assoc"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

// weighsLoad reports whether a radio's AP moves clients for load by itself. A plan for load then gains nothing.
func weighsLoad(v job.View, r *model.Radio) bool {
	return r.Air != (mqtt.Air{}) && v.Config.Policy().Method != mqtt.MethodHGMA
}

// worthAPlan reports whether a radio or its uplink is overloaded enough.
func worthAPlan(v job.View, r *model.Radio) bool {
	const crowd, scarcePct = 12, 30
	switch {
	case v.WiredLoad(r.AP) > assoc.LoadLimit:
		return true
	case weighsLoad(v, r) && assoc.Objective(v.Config.Placement.Objective) == assoc.Live:
		return v.Config.Placement.Crowds && len(r.Listed) >= crowd && r.Air.UsualPct < scarcePct && r.Air.Price > 0
	}
	return r.Busy > assoc.LoadLimit
}

// divideWork leaves to the APs the clients that they do as well with. It plans for what clients usually want, since a plan outlasts any spell of traffic.
func divideWork(v job.View, s *site.Site) {
	const headroom = 1.5 // the load is often above its mean
	onlyLoad := v.Config.Sleep.Mode == mqtt.Off && assoc.Objective(v.Config.Placement.Objective) == assoc.Live
	for i := range s.Clients {
		planned := &s.Clients[i]
		mac, _ := radio.ParseMAC(planned.ID)
		cl := v.Clients[mac]
		if planned.Group != "" || !weighsLoad(v, cl.Radio()) {
			continue
		}
		if cl.Record.WantKbps > 0 {
			share := min(1, headroom*float64(cl.Record.BusyPct)/100)
			planned.DownMbps, planned.UpMbps = share*model.Mbps(cl.Record.WantKbps), 0
		}
		planned.Fixed = planned.Fixed || onlyLoad && !worthAPlan(v, cl.Radio())
	}
}
