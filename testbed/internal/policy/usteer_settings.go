package policy

// usteerSettings are the keys of /etc/config/usteer that the model has. A signal of zero turns its rule off.
type usteerSettings struct {
	// aggressiveness is 1 for advice, 2 for the imminent bit and a kick, and 3 for a timer too.
	aggressiveness, kickDelayS int
	// A client is eligible settleS after it joined or was kicked, and rejectS after it refused.
	settleS, rejectS int

	roamDBm, marginDB, scanEveryS, scanTries int
	bandEveryS, bandDBm, bandRiseDB          int
	minDBm, listed                           int

	assocSteering, balanceBy, bandBias              int
	loadKick, loadPct, loadDelayS, loadLeastClients int
}

// shippedUsteer only steers to 5 GHz.
var shippedUsteer = usteerSettings{
	aggressiveness: 3, kickDelayS: 10, settleS: 60, rejectS: 60, scanEveryS: 10, scanTries: 3,
	bandEveryS: 30, bandDBm: -60, bandRiseDB: 5, listed: 8, bandBias: 5, loadPct: 75, loadDelayS: 10, loadLeastClients: 10,
}

// Knobs implements Model.
func (s *usteerSettings) Knobs() []Knob {
	return []Knob{
		{"aggressiveness", &s.aggressiveness, 0, 4, []int{1, 2, 3}},
		{"roam_kick_delay", &s.kickDelayS, 1, hourS, []int{2, 5, 10, 30}},
		{"roam_trigger_interval", &s.settleS, 0, hourS, []int{3, 10, 20, 60, 120}},
		{"steer_reject_timeout", &s.rejectS, 0, hourS, []int{5, 20, 60, 300}},
		{"roam_scan_snr", &s.roamDBm, -100, 0, []int{0, -78, -74, -70, -66, -62, -58}},
		{"signal_diff_threshold", &s.marginDB, 0, 60, []int{0, 3, 5, 8, 11, 15}},
		{"roam_scan_interval", &s.scanEveryS, 1, hourS, []int{2, 5, 10, 30, 120}},
		{"roam_scan_tries", &s.scanTries, 0, 100, []int{0, 1, 3, 6}},
		{"band_steering_interval", &s.bandEveryS, 0, hourS, []int{0, 3, 10, 30, 120}},
		{"band_steering_min_snr", &s.bandDBm, -100, 0, []int{-75, -70, -65, -60, -55}},
		{"band_steering_signal_threshold", &s.bandRiseDB, 0, 60, []int{0, 5}},
		{"min_snr", &s.minDBm, -100, 0, []int{0, -86, -82, -78}},
		{"max_neighbor_reports", &s.listed, 0, 64, []int{2, 3, 4, 8}},
		{"assoc_steering", &s.assocSteering, 0, 1, offOn},
		{"load_balancing_threshold", &s.balanceBy, 0, 1000, []int{0, 1, 2, 4, 8, 12}},
		{"band_steering_threshold", &s.bandBias, 0, 1000, []int{0, 5, 10, 20, 40}},
		{"load_kick_enabled", &s.loadKick, 0, 1, offOn},
		{"load_kick_threshold", &s.loadPct, 0, 100, []int{60, 75, 90, 97}},
		{"load_kick_delay", &s.loadDelayS, 1, hourS, []int{2, 10, 30, 60}},
		{"load_kick_min_clients", &s.loadLeastClients, 0, 1000, []int{5, 10, 20, 30}},
	}
}
