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

// starts are where a search begins, besides a peer's defaults: what its users are advised, and load balancing on top.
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

// Tune searches for the settings that give a peer the highest worst tenth over some cases, by the geometric mean.
// From the best of its starts it changes a few settings at a time, at random, and keeps what is no worse.
func Tune(ctx context.Context, peer string, cases []*experiment.File, trials int) (best policy.Settings, worstTenthMbps float64, err error) {
	rng, knobs := rand.New(rand.NewPCG(1, 2)), policy.Shipped(peer).Knobs()
	queue, tried := append([]policy.Settings{{}}, starts[peer]...), map[string]bool{}
	for len(tried) < trials {
		settings := policy.Settings{}
		for _, k := range knobs {
			settings[k.Key] = *k.Value
		}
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
		mbps, err := try(ctx, peer, settings, cases)
		if err != nil {
			return nil, 0, err
		}
		if mbps >= worstTenthMbps {
			best, worstTenthMbps = settings, mbps
		}
	}
	return best, worstTenthMbps, nil
}

func try(ctx context.Context, peer string, settings policy.Settings, cases []*experiment.File) (worstTenthMbps float64, err error) {
	m, err := policy.Set(peer, settings)
	if err != nil {
		return 0, err
	}
	worstTenthMbps = 1
	for _, f := range cases {
		f.Add("trial", m.Start)
		scores, err := Run(ctx, f, "trial")
		if err != nil {
			return 0, err
		}
		worstTenthMbps *= math.Pow(scores[0].WorstTenthMbps, 1/float64(len(cases)))
	}
	return worstTenthMbps, nil
}
