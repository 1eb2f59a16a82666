package model

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"roost/apd/internal/track"
	"roost/mqtt"
	"roost/radio"
)

const (
	// MaxGap is the longest silence between two BSSes that still makes a handover.
	MaxGap = time.Minute
	// slack is how far two times of one association may differ: the kernel counts whole seconds, and events wait for a step.
	slack = 3 * time.Second
)

// Presence says whether a client is still associated.
type Presence int

const (
	// Here is a client that is associated.
	Here Presence = iota
	// Away is a client that has roamed, but that hostapd still lists.
	Away
	// Gone is a client that hostapd has let go.
	Gone
)

// A Client is a station that is associated, or was within the last day.
type Client struct {
	MAC radio.MAC
	Visit
	Demand track.Demand
	// Groups are the multicast groups that it has joined.
	Groups []netip.Addr
}

// A Visit is one association, which may be over.
type Visit struct {
	BSS      *BSS
	Presence Presence
	// Listed is when a station dump last had the client.
	Joined, Left, Listed time.Duration
	// HandoverRecorded is true once the handover that ended the visit is in the table.
	HandoverRecorded bool
	// heardWhileAway counts the recent seconds in which a client that is away was heard.
	heardWhileAway int

	Link track.Link
	Part Part
	// These are as in radio.Station.
	Transitions, Early, FourAddress, FT bool
	Auth                                radio.Auth
	Abilities                           radio.Abilities
}

// IsOn reports whether the client is associated with a BSS of the radio.
func (c *Client) IsOn(r *Radio) bool { return c.Presence == Here && c.BSS.Radio == r }

// RoamsFast reports whether the client can go to a peer by an 802.11r fast transition.
func (c *Client) RoamsFast(to mqtt.Peer) bool { return c.FT && c.BSS.SharesDomain(to) }

// Join starts a visit that began at the given time.
func (c *Client) Join(now time.Duration, b *BSS, at time.Duration) {
	if now-c.Link.LastFrame > MaxGap { // it may have left its groups while it was elsewhere
		c.Groups = nil
	}
	c.Visit = Visit{BSS: b, Joined: at, Listed: now}
}

// Leave records that hostapd has let the client go.
func (c *Client) Leave(now time.Duration) {
	if c.Presence == Here {
		c.Left = now
	}
	c.Presence = Gone
}

// Roam records that a client that was here has gone to another BSS.
func (c *Client) Roam(now time.Duration) { c.Presence, c.Left, c.heardWhileAway = Away, now, 0 }

// AddsLink reports whether a join is only another link of an association with an MLD. hostapd tells of each link.
func (c *Client) AddsLink(now time.Duration, b *BSS) bool {
	justJoined := c.Presence == Here && now-c.Joined <= slack
	sameMLD := b.MultiLink && c.BSS.MultiLink && b.Network == c.BSS.Network
	return justJoined && sameMLD && b != c.BSS
}

// Rejoined reports whether a listed station is a new association, whose event was missed.
func (c *Client) Rejoined(now time.Duration, s radio.Station) bool {
	joined := now - s.Connected
	if c.Presence != Gone {
		return joined > c.Joined+slack && s.Connected > 0 // a driver without that counter always says zero
	}
	// The kernel lists a client for a moment after hostapd has let it go, as in a move between our own radios.
	lingers := joined <= c.Left && now-c.Left < slack
	return !lingers
}

// UpdateClient takes a client's entry in a station dump.
func (ap *AP) UpdateClient(c *Client, s radio.Station) {
	c.Listed, c.Abilities = ap.Now, s.Abilities
	c.Transitions, c.Early, c.FourAddress = s.Transitions, s.Early, s.FourAddress
	c.Auth, c.FT = cmp.Or(s.Auth, c.Auth), s.FT
	silence := ap.Now - c.Link.LastFrame
	// The thresholds are for what the client hears, and the link has the uplink.
	thresholds, cutDB := ap.HGMA, float64(c.CutDB())
	thresholds.WeakDBm, thresholds.EdgeDBm = thresholds.WeakDBm+cutDB, thresholds.EdgeDBm+cutDB
	heard := c.Link.Update(ap.Now, s, thresholds)
	if !heard || c.Presence != Away || ap.Now-c.Left < slack {
		return
	}
	// A probe from a client that has left counts as its frame, so it takes
	// several to show that it is still ours.
	const enough = 3
	if silence > MaxGap/4 {
		c.heardWhileAway = 0
	}
	c.heardWhileAway++
	if c.heardWhileAway >= enough {
		c.Presence, c.HandoverRecorded = Here, false
	}
}

// RecordHandover enters the end of a client's visit in its BSS's table. availableMbps is at full power.
func (ap *AP) RecordHandover(c *Client, to radio.MAC, availableMbps float64) {
	end := ap.Now
	if c.Presence != Here {
		end = c.Left
	}
	c.BSS.Table.Entries.Record(to, end-c.Joined, availableMbps)
	c.HandoverRecorded, ap.NeighborsStale = true, true
}

// Clients holds those present and, while there is room, those that have left.
type Clients struct {
	All   []*Client
	byMAC map[radio.MAC]*Client
}

// Get returns nil for a client that is not known.
func (cs *Clients) Get(mac radio.MAC) *Client { return cs.byMAC[mac] }

// Add returns a new client, or nil if the table is full of clients that are present.
// It calls dropped with the one that has to make room.
func (cs *Clients) Add(mac radio.MAC, dropped func(*Client)) *Client {
	if len(cs.All) == mqtt.MaxClients {
		oldest := -1
		for i, c := range cs.All {
			if c.Presence == Gone && (oldest < 0 || c.Left < cs.All[oldest].Left) {
				oldest = i
			}
		}
		if oldest < 0 {
			return nil
		}
		dropped(cs.All[oldest])
		delete(cs.byMAC, cs.All[oldest].MAC)
		cs.All = slices.Delete(cs.All, oldest, oldest+1)
	}
	if cs.byMAC == nil {
		cs.byMAC = map[radio.MAC]*Client{}
	}
	c := &Client{MAC: mac}
	cs.All, cs.byMAC[mac] = append(cs.All, c), c
	return c
}

// Prune drops those that left over a day ago, and calls dropped with each. Most were addresses that a phone used once.
func (cs *Clients) Prune(now time.Duration, dropped func(*Client)) {
	cs.All = slices.DeleteFunc(cs.All, func(c *Client) bool {
		old := c.Presence == Gone && now-c.Left > 24*time.Hour
		if old {
			dropped(c)
			delete(cs.byMAC, c.MAC)
		}
		return old
	})
}
