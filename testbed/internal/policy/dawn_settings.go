package policy

// dawnSettings are the keys of /etc/config/dawn that the model has.
type dawnSettings struct {
	// hard and soft turn on its two kinds of verdict.
	hard, soft, betterBy, softDBm, inARow int
	// guardMbps skips a client with a higher PHY rate, unless it is zero. As shipped that is nearly every one.
	guardMbps, timerBeacons int
	roundS, measureS, lists int

	upperScore, goodDBm, poorDBm, perDB, busyOf255, busyScore, countScore int
}

var shippedDawn = dawnSettings{
	hard: 1, soft: 1, betterBy: 20, softDBm: -70, inARow: 3, guardMbps: 6, timerBeacons: 150, roundS: 10, measureS: 20,
	upperScore: 100, goodDBm: -60, poorDBm: -80, busyOf255: 170, busyScore: -15,
}

// Knobs implements Model.
func (s *dawnSettings) Knobs() []Knob {
	return []Knob{
		{"kicking_by_score", &s.hard, 0, 1, offOn},
		{"kicking_by_signal", &s.soft, 0, 1, offOn},
		{"kicking_threshold", &s.betterBy, 0, 1000, []int{5, 10, 15, 20, 30, 45}},
		{"rssi_center", &s.softDBm, -100, 0, []int{-78, -74, -70, -65}},
		{"min_number_to_kick", &s.inARow, 1, 100, []int{1, 2, 3}},
		{"bandwidth_threshold", &s.guardMbps, 0, 10_000, []int{0, 6, 100, 200}},
		{"disassoc_timer", &s.timerBeacons, 0, 65535, []int{0, 150}},
		{"update_client", &s.roundS, 1, hourS, []int{1, 3, 10, 30}},
		{"update_beacon_reports", &s.measureS, 0, hourS, []int{0, 20, 40, 120, 300}},
		{"set_hostapd_nr", &s.lists, 0, 1, offOn},
		{"initial_score_5", &s.upperScore, 0, 1000, []int{85, 100, 115, 140}},
		{"rssi_val", &s.goodDBm, -100, 0, []int{-65, -60, -55}},
		{"low_rssi_val", &s.poorDBm, -100, 0, []int{-80, -75, -70}},
		{"rssi_weight", &s.perDB, 0, 100, []int{0, 1, 2, 3}},
		{"max_chan_util_val", &s.busyOf255, 0, 255, []int{170, 210, 240}},
		{"max_chan_util", &s.busyScore, -1000, 0, []int{0, -15, -30, -60}},
		{"station_count_weight", &s.countScore, 0, 100, []int{0, 1, 2, 4}},
	}
}
