package apd

import (
	"slices"

	"roost/radio"
)

// readRoaming takes the BSSes' roaming config, and has the survey sent if that has changed.
func (a *Agent) readRoaming() {
	reader, ok := a.hw.(radio.RoamingReader)
	if !ok {
		return
	}
	list, err := reader.Roaming()
	a.out.LogError("roaming config", err)
	if err != nil {
		return
	}
	var served []radio.Roaming
	for _, r := range a.ap.Radios {
		for _, b := range r.BSSStates {
			b.MobilityDomain = ""
			i := slices.IndexFunc(list, func(config radio.Roaming) bool { return config.BSSID == b.BSSID })
			if i < 0 {
				continue
			}
			served = append(served, list[i])
			if list[i].FT {
				b.MobilityDomain = list[i].MobilityDomain
			}
		}
	}
	if !slices.Equal(served, a.roaming) {
		a.roaming, a.ap.NeighborsStale = served, true
		a.ap.Timers.SendSurvey.Expire()
	}
}
