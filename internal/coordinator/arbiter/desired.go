package arbiter

import (
	"reflect"
	"slices"
	"time"

	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

const resendAfter = 3 * time.Second

// sendDesired sends an AP its desired state until its reports show that generation.
func (ar *Arbiter) sendDesired(a *model.AP, told *ap) {
	if told.stale {
		told.stale = false
		ar.renewDesired(a, told)
	}
	if a.Generation != told.desired.Generation && ar.site.Since(told.sent) >= resendAfter {
		told.sent = ar.site.Now
		ar.send(mqtt.Envelope{Name: a.Name, Message: new(told.desired)})
	}
}

func (ar *Arbiter) renewDesired(a *model.AP, told *ap) {
	want := mqtt.Desired{Generation: told.desired.Generation, Policy: ar.site.Config.Policy()}
	want.Policy.ExemptClients = exempting(want.Policy.ExemptClients, a.Uplinks)
	for _, r := range a.Radios {
		wishes := ar.radios[r]
		if wishes.order.ID != 0 {
			want.Orders = append(want.Orders, wishes.order)
		}
		if wishes.fallback != (radio.Channel{}) {
			want.Fallbacks = append(want.Fallbacks, mqtt.Fallback{Radio: r.Name, Channel: wishes.fallback})
		}
	}
	overtaken := a.Generation > want.Generation // by an earlier coordinator
	if !overtaken && reflect.DeepEqual(want, told.desired) {
		return
	}
	want.Generation = max(want.Generation, a.Generation) + 1
	if told.desired.Generation == 0 && a.Generation > 0 {
		// That one's last word may be on its way, and must not be taken for our first.
		const spread = 1 << 16
		want.Generation += 1 + ar.site.Now.UnixMilli()%spread
	}
	told.desired, told.sent = want, time.Time{}
}

// exempting adds to the owner's list of exempt clients, as far as a message allows.
func exempting(owners, more []radio.MAC) []radio.MAC {
	room := max(0, mqtt.MaxClients-len(owners))
	return append(slices.Clip(owners), more[:min(len(more), room)]...)
}
