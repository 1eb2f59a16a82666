package intake

import (
	"slices"

	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

// A Roster lists, for each AP, the radios that have ever served. It outlasts restarts, so that a radio that vanishes is missed.
type Roster map[string][]KnownRadio

// A KnownRadio is a radio as it last served. Its BSSID shows when it has only been renamed.
type KnownRadio struct {
	Name    string        `json:"name"`
	BSSID   radio.MAC     `json:"bssid"`
	Channel radio.Channel `json:"on,omitzero"`
}

func (in *Intake) enlist(a *model.AP) {
	known, listed := in.Roster[a.Name]
	if !listed && len(in.Roster) >= maxAPs {
		return
	}
	for _, r := range a.Radios {
		if len(r.BSSes) == 0 {
			continue
		}
		now := KnownRadio{r.Name, r.BSSes[0].BSSID, r.Channel}
		if slices.Contains(known, now) {
			continue
		}
		before := len(known)
		known = slices.DeleteFunc(known, func(k KnownRadio) bool { return k.Name == now.Name || k.BSSID == now.BSSID })
		known = append(known, now)
		known = known[max(0, len(known)-mqtt.MaxRadios):]
		in.Roster[a.Name] = known
		if len(known) != before {
			in.RosterEdits++
		}
	}
}

// Missing lists the radios that an AP once had, and does not report.
func (in *Intake) Missing(apName string) (missing []KnownRadio) {
	a := in.site.APByName[apName]
	for _, k := range in.Roster[apName] {
		if a == nil || a.Radio(k.Name) == nil {
			missing = append(missing, k)
		}
	}
	return missing
}

// Unlist forgets which radios an AP has had.
func (in *Intake) Unlist(apName string) {
	delete(in.Roster, apName)
	in.RosterEdits++
}
