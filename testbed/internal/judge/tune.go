package judge

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"

	"roost/testbed/internal/experiment"
	"roost/testbed/internal/policy"
)

// starts are where a search begins, besides a peer's tuned settings and its defaults: what its users are advised, and load balancing on top.
var starts = map[string][]policy.Settings{
	"usteer": {
		{"band_steering_signal_threshold": 0},
		{"band_steering_signal_threshold": 0, "roam_scan_snr": -66, "signal_diff_threshold": 8},
		{"band_steering_signal_threshold": 0, "roam_scan_snr": -70, "signal_diff_threshold": 8, "roam_scan_interval": 2, "roam_trigger_interval": 10, "band_steering_interval": 10},
		{"band_steering_signal_threshold": 0, "assoc_steering": 1, "load_balancing_threshold": 2, "band_steering_threshold": 10},
		{"band_steering_signal_threshold": 0, "assoc_steering": 1, "load_balancing_threshold": 2, "band_steering_threshold": 10, "load_kick_enabled": 1},
	},
	"dawn": {
		{"set_hostapd_nr": 1, "update_beacon_reports": 0},
		{"set_hostapd_nr": 1, "update_beacon_reports": 120, "bandwidth_threshold": 0, "kicking_by_signal": 0, "rssi_weight": 2, "min_number_to_kick": 1},
		{"set_hostapd_nr": 1, "update_beacon_reports": 40, "bandwidth_threshold": 0, "kicking_by_signal": 0, "station_count_weight": 2, "min_number_to_kick": 1, "update_client": 3},
	},
}

// merit ranks trials by their worst tenth, and those that are about level by their interruption: half of it is worth 1.4%.
func merit(s Score) float64 {
	const weight = 0.02
	return s.WorstTenthMbps / math.Pow(s.BusyS+slackS, weight)
}

// Tune searches for the settings that give a peer the most merit over some cases of one kind of site, by the geometric mean.
// From the best of its starts it changes a few settings at a time, at random, and keeps what is no worse.
func Tune(ctx context.Context, peer string, cases []*experiment.File, trials int) (best policy.Settings, bestScore Score, err error) {
	rng, knobs := rand.New(rand.NewPCG(1, 2)), policy.Shipped(peer).Knobs()
	tuned := settingsOf(policy.Tuned(peer, cases[0].Site.Kind))
	queue, tried := append([]policy.Settings{tuned, {}}, starts[peer]...), map[string]bool{}
	for len(tried) < trials {
		settings := settingsOf(policy.Shipped(peer))
		if len(queue) > 0 {
			maps.Copy(settings, queue[0])
			queue = queue[1:]
		} else {
			maps.Copy(settings, best)
			for range 1 + rng.IntN(4) {
				k := knobs[rng.IntN(len(knobs))]
				settings[k.Key] = k.Try[rng.IntN(len(k.Try))]
			}
		}
		if tried[fmt.Sprint(settings)] {
			continue
		}
		tried[fmt.Sprint(settings)] = true
		score, err := try(ctx, peer, settings, cases)
		if err != nil {
			return nil, Score{}, err
		}
		if merit(score) >= merit(bestScore) {
			best, bestScore = settings, score
		}
	}
	return best, bestScore, nil
}

func settingsOf(m policy.Model) policy.Settings {
	settings := policy.Settings{}
	for _, k := range m.Knobs() {
		settings[k.Key] = *k.Value
	}
	return settings
}

// try gives the worst tenth and the interruption of busy clients, as geometric means of the cases.
func try(ctx context.Context, peer string, settings policy.Settings, cases []*experiment.File) (Score, error) {
	m, err := policy.Set(peer, settings)
	if err != nil {
		return Score{}, err
	}
	mbps, slackedS, share := 1.0, 1.0, 1/float64(len(cases))
	for _, f := range cases {
		f.Add("trial", m.Start)
		scores, err := Run(ctx, f, "trial")
		if err != nil {
			return Score{}, err
		}
		mbps *= math.Pow(scores[0].WorstTenthMbps, share)
		slackedS *= math.Pow(scores[0].BusyS+slackS, share)
	}
	return Score{WorstTenthMbps: mbps, BusyS: slackedS - slackS}, nil
}
