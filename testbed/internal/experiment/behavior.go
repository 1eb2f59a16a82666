package experiment

import (
	"cmp"
	"math/rand/v2"
	"time"

	"roost/testbed/internal/sim"
)

// Behavior is what nobody publishes about clients. docs/guides/experiments.md explains each key.
type Behavior struct {
	Reporting     float64 `toml:"reporting"`
	ReportDelayS  float64 `toml:"report_delay_s"`
	ReportNoiseDB float64 `toml:"report_noise_db"`
	OwnAddress    float64 `toml:"own_address"`
	BandBiasDB    float64 `toml:"band_bias_db"`
	AdviceGainDB  float64 `toml:"advice_gain_db"`
	Declines      float64 `toml:"declines"`
	Obedient      float64 `toml:"obedient"`
	IntelRoamDBm  float64 `toml:"intel_roam_dbm"`
}

// usualBehavior gives the peers the benefit of the doubt on probes, which they live on. Seven of nine
// captured phones and laptops advertise beacon reports.
var usualBehavior = Behavior{
	Reporting: 0.75, ReportDelayS: 0.5, ReportNoiseDB: 3, OwnAddress: 0.9,
	BandBiasDB: 8, AdviceGainDB: 3, Declines: 0.1, IntelRoamDBm: sim.Intel.RoamDBm,
}

// securities gives what a join without 802.11r costs.
var securities = map[string]sim.JoinCost{"psk": sim.JoinPSK, "sae": sim.JoinSAE, "802.1x": sim.Join8021X}

func (b Behavior) check() error {
	return cmp.Or(
		within("behavior.reporting", b.Reporting, 0, 1), within("behavior.own_address", b.OwnAddress, 0, 1),
		within("behavior.declines", b.Declines, 0, 1), within("behavior.obedient", b.Obedient, 0, 1),
		within("behavior.report_delay_s", b.ReportDelayS, 0, 60), within("behavior.report_noise_db", b.ReportNoiseDB, 0, 20),
		within("behavior.band_bias_db", b.BandBiasDB, 0, 30), within("behavior.advice_gain_db", b.AdviceGainDB, 0, 30),
		within("behavior.intel_roam_dbm", b.IntelRoamDBm, -90, -50),
	)
}

func (f *File) habits() sim.Habits {
	b := f.Behavior
	h := sim.Habits{
		ReportDelay: time.Duration(b.ReportDelayS * float64(time.Second)), ReportNoiseDB: b.ReportNoiseDB,
		BandBiasDB: b.BandBiasDB, AdviceGainDB: b.AdviceGainDB, Declines: b.Declines,
		Join: securities[f.Site.Security], FirstJoin: securities[f.Site.Security],
	}
	if f.Site.FastRoaming {
		h.Join = sim.JoinFast
	}
	return h
}

// vary makes one client of a kind. Of those that give no beacon reports, half advertise none, and half refuse each request.
func (b Behavior) vary(k sim.Kind, rng *rand.Rand) sim.Kind {
	reports, advertises := rng.Float64() < b.Reporting, rng.IntN(2) == 0
	hides, obeys := rng.Float64() >= b.OwnAddress, rng.Float64() < b.Obedient
	if k.RoamDBm == supplicant.RoamDBm { // the lab's, of which nothing is unknown
		return k
	}
	switch {
	case reports:
	case advertises:
		k.Broken = k.Modes
	default:
		k.Modes = nil
	}
	if k.Manner == sim.NeedsTimer {
		k.RoamDBm = b.IntelRoamDBm
	}
	if k.Manner == sim.Follows && obeys {
		k.Manner = sim.Obeys
	}
	k.RandomProbes = hides
	return k
}
