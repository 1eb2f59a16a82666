package intake

import (
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
)

// justMoved is how long after a handover the old AP can still learn from it.
const justMoved = 5 * time.Second

// handleReadings passes on what an AP has heard of other APs' clients.
func (in *Intake) handleReadings(a *model.AP, m *mqtt.Readings) {
	for _, reading := range m.Readings {
		cl := in.site.Clients[reading.Client]
		if cl == nil || in.bssOf(a, reading.BSSID) == nil {
			continue
		}
		to := cl.AP()
		if to == a && cl.From != nil && in.site.Since(cl.Joined) <= justMoved {
			to = cl.From.AP
		}
		if to != a && to.Online {
			in.Notify(job.Overheard{AP: to, Reading: reading})
		}
	}
}
