// Package site is the snapshot of a site: what the coordinator knows, and the
// one type that planners read. docs/reference/site-file.md describes its file.
package site

import (
	"cmp"
	"slices"
	"strings"

	"roost/radio"
)

// Version is the version of the site file.
const Version = 1

// HeardDBm is the weakest signal that counts as heard: 802.11's carrier sense threshold.
const HeardDBm = -82

// A Site is radios, what disturbs them, and their clients.
type Site struct {
	Version int     `json:"version"`
	Radios  []Radio `json:"radios"`
	// Interference, if nil, follows from what the clients hear.
	Interference []Edge   `json:"interference,omitzero"`
	Clients      []Client `json:"clients,omitempty"`
	Groups       []Group  `json:"groups,omitempty"`
	// Covers lists sets of radios of which at least one must stay awake.
	Covers [][]string `json:"covers,omitempty"`
}

// A Radio is one of ours or someone else's.
type Radio struct {
	ID   string     `json:"id"`
	Band radio.Band `json:"band"`
	// Managed is true if it is nil.
	Managed *bool `json:"managed,omitempty"`
	// Channel is zero for a managed radio that has none yet.
	Channel  int `json:"channel,omitempty"`
	WidthMHz int `json:"width_mhz,omitempty"`
	// Center is only needed where the primary and width leave a choice.
	Center int `json:"center,omitempty"`

	// Channels, if nil, are those that it covers now.
	Channels    []int `json:"channels,omitzero"`
	MaxWidthMHz int   `json:"max_width_mhz,omitempty"`
	// Avoid lists blocks that it may not take, each by any channel in it.
	Avoid []Block `json:"avoid,omitempty"`
	// Also lists blocks that it may take whatever the fields above say, such as the one that its owner set.
	Also   []Block `json:"also,omitempty"`
	Pinned bool    `json:"pinned,omitempty"`
	// WhyFixed tells people why it is pinned.
	WhyFixed string  `json:"why_fixed,omitempty"`
	Bonding  Bonding `json:"bonding,omitempty"`
	Antennas int     `json:"antennas,omitempty"`
	Power

	// Unscanned lists channels on which its neighbors are unknown.
	Unscanned []int `json:"unscanned,omitempty"`
	// RadarChecks lists channels that need a radar check before use.
	RadarChecks []RadarCheck `json:"radar_checks,omitempty"`
	// PowerLimits lists the channels whose limit is known.
	PowerLimits []PowerLimit `json:"power_limits,omitempty"`
	// Airtime is the share of the time that it transmits, if known.
	Airtime *float64 `json:"airtime,omitempty"`
	// Usage, if nil, follows from its clients.
	Usage *Usage `json:"usage,omitempty"`

	// Networks, if nil, are all.
	Networks []string `json:"networks,omitzero"`
	Asleep   bool     `json:"asleep,omitempty"`
	MaySleep bool     `json:"may_sleep,omitempty"`
	// Background is the share of the time that its channel is busy with traffic that the site does not list.
	Background         float64 `json:"background,omitempty"`
	MulticastToUnicast bool    `json:"multicast_to_unicast,omitempty"`
	// WiredMbps, unless zero, is the capacity of its cable, which the radios of one AP share.
	WiredMbps float64 `json:"wired_mbps,omitempty"`
}

// A Block is a channel and a width.
type Block struct {
	Channel  int `json:"channel"`
	WidthMHz int `json:"width_mhz"`
	// Center is only needed where those leave a choice.
	Center int `json:"center,omitempty"`
}

// BlockOf names a valid channel's block.
func BlockOf(c radio.Channel) Block {
	b := Block{Channel: c.Primary, WidthMHz: c.WidthMHz}
	if c.WidthMHz == 320 || c.Band == radio.Band2 && c.WidthMHz == 40 {
		b.Center = c.Center
	}
	return b
}

func (b Block) in(band radio.Band) (radio.Channel, error) {
	if b.Center == 0 {
		return radio.NewChannel(band, b.Channel, b.WidthMHz)
	}
	c := radio.Channel{Band: band, Primary: b.Channel, WidthMHz: b.WidthMHz, Center: b.Center}
	return c, c.Validate()
}

func (b Block) matches(c radio.Channel) bool {
	return b.WidthMHz == c.WidthMHz && (b.Center == 0 || b.Center == c.Center) && slices.Contains(c.Span(), b.Channel)
}

// A PowerLimit is the most that the law lets a radio send on a channel (EIRP).
type PowerLimit struct {
	Channel int `json:"channel"`
	MaxDBm  int `json:"max_dbm"`
}

// PowerLimitOf returns the lowest limit in a block, or zero if that of a channel in it is unknown.
func PowerLimitOf(limits []PowerLimit, block radio.Channel) (dBm int) {
	for _, number := range block.Span() {
		i := slices.IndexFunc(limits, func(l PowerLimit) bool { return l.Channel == number })
		if i < 0 {
			return 0
		}
		dBm = min(cmp.Or(dBm, limits[i].MaxDBm), limits[i].MaxDBm)
	}
	return dBm
}

// Bonding says whether a radio needs its whole block for each frame.
type Bonding string

// The kinds of bonding. Empty means Static.
const (
	Static  Bonding = "static"
	Dynamic Bonding = "dynamic"
)

// UnmarshalText takes any letter case. Validate checks the word.
func (b *Bonding) UnmarshalText(text []byte) error {
	*b = Bonding(strings.ToLower(strings.TrimSpace(string(text))))
	return nil
}

// A RadarCheck is how long a radio is silent before it may use a channel.
type RadarCheck struct {
	Channel int `json:"channel"`
	Seconds int `json:"seconds"`
}

// Usage is what a radio's clients ask of it, over hours.
type Usage struct {
	DemandMbps float64 `json:"demand_mbps"`
	// SignalDBm is their typical signal, and Streams how many times one stream's
	// rate at that signal they really get.
	SignalDBm float64 `json:"signal_dbm"`
	Streams   float64 `json:"streams"`
}

// An Edge says that From disturbs To: with Cost 1 directly, with less through shared clients.
type Edge struct {
	From string  `json:"from"`
	To   string  `json:"to"`
	Cost float64 `json:"cost"`
	// RSSIDBm is From's beacon as To hears it, or zero.
	RSSIDBm float64 `json:"rssi_dbm,omitempty"`
}

// A Client is a device and what it hears.
type Client struct {
	ID      string             `json:"id"`
	RSSIDBm map[string]float64 `json:"rssi_dbm"`
	// Radio is where it is now, if anywhere.
	Radio    string  `json:"radio,omitempty"`
	DownMbps float64 `json:"down_mbps"`
	UpMbps   float64 `json:"up_mbps"`
	Group    string  `json:"group,omitempty"`

	Network string `json:"network,omitempty"`
	// Fixed is true if it cannot be moved from Radio.
	Fixed bool `json:"fixed,omitempty"`
	// Streams, unless zero, is how many times one stream's rate it really gets, on blocks up to MaxWidthMHz.
	Streams     float64 `json:"streams,omitempty"`
	MaxWidthMHz int     `json:"max_width_mhz,omitempty"`
	NoMUMIMO    bool    `json:"no_mu_mimo,omitempty"`
	// InterruptionS, unless zero, is how long its handovers take.
	InterruptionS float64 `json:"interruption_s,omitempty"`
	// Track, unless nil, is what it hears in each second from StartS on, while it downloads.
	Track  []map[string]float64 `json:"track,omitzero"`
	StartS int                  `json:"start_s,omitempty"`
}

// A Group is a multicast stream.
type Group struct {
	ID       string  `json:"id"`
	RateMbps float64 `json:"rate_mbps"`
}

// IsManaged reports whether the radio is ours.
func (r *Radio) IsManaged() bool { return r.Managed == nil || *r.Managed }

// Running returns the channel that the radio is on, which may be none.
func (r *Radio) Running() (radio.Channel, error) {
	if r.Channel == 0 {
		return radio.Channel{}, nil
	}
	return Block{r.Channel, cmp.Or(r.WidthMHz, 20), r.Center}.in(r.Band)
}

// Run puts the radio on a channel.
func (r *Radio) Run(c radio.Channel) {
	r.Band, r.Channel, r.WidthMHz, r.Center = c.Band, c.Primary, c.WidthMHz, c.Center
	if usual, _ := radio.NewChannel(c.Band, c.Primary, c.WidthMHz); usual == c {
		r.Center = 0
	}
}

// Blocks returns the blocks that a valid radio may take, narrowest first.
func (r *Radio) Blocks() []radio.Channel {
	running, _ := r.Running()
	channels, maxWidth := r.Channels, r.MaxWidthMHz
	if running != (radio.Channel{}) {
		if r.Pinned || !r.IsManaged() {
			running.Primary = running.Span()[0]
			return []radio.Channel{running}
		}
		if channels == nil {
			channels = running.Span()
		}
	}
	if maxWidth == 0 {
		maxWidth = max(20, r.WidthMHz)
	}
	blocks := slices.DeleteFunc(radio.Blocks(r.Band, channels, maxWidth), func(c radio.Channel) bool {
		return slices.ContainsFunc(r.Avoid, func(b Block) bool { return b.matches(c) })
	})
	for _, b := range r.Also {
		c, _ := b.in(r.Band)
		c.Primary = c.Span()[0]
		i, known := slices.BinarySearchFunc(blocks, c, func(x, y radio.Channel) int { return cmp.Or(x.WidthMHz-y.WidthMHz, x.Center-y.Center) })
		if !known {
			blocks = slices.Insert(blocks, i, c)
		}
	}
	return blocks
}
