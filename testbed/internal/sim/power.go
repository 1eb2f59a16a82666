package sim

import "roost/radio"

var (
	_ radio.PowerSetter   = (*AP)(nil)
	_ radio.RoamingReader = (*AP)(nil)
)

// SetPower implements radio.PowerSetter.
func (ap *AP) SetPower(name string, dBm int) error {
	r, err := ap.radio(name)
	if err != nil || r.IgnoresPower {
		return err
	}
	cutDB := 0
	if dBm != 0 {
		cutDB = max(0, apDBm-dBm)
	}
	r.Cut(cutDB)
	return nil
}

// Cut puts the radio under its full power. Its clients send as loudly as before.
func (r *Radio) Cut(dB int) {
	if dB != r.cutDB {
		r.cutDB, r.ap.world.unsettled = dB, true
		r.PowerChanges++
	}
}

// Power is its transmit power.
func (r *Radio) Power() radio.Power { return radio.Power{DBm: apDBm - r.cutDB, FullDBm: apDBm} }

// Roaming implements radio.RoamingReader. Only a world with 802.11r has configs to tell of.
func (ap *AP) Roaming() (configs []radio.Roaming, err error) {
	if ap.world.Join != JoinFast {
		return nil, nil
	}
	for _, r := range ap.Fitted {
		for _, b := range r.BSSes {
			configs = append(configs, radio.Roaming{
				BSSID: b.BSSID, SSID: b.SSID, Encryption: "psk2", FT: true, MobilityDomain: "4f57", NASID: b.BSSID.String(), RRM: true, BTM: true,
			})
		}
	}
	return configs, nil
}

// auth says how a client joins from a BSS, or from none.
func (w *World) auth(from *BSS) radio.Auth {
	if from != nil && w.Join == JoinFast {
		return radio.AuthFast
	}
	return radio.AuthFull
}
