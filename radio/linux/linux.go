//go:build linux

// Package linux drives real radios through nl80211 and hostapd's control sockets.
package linux

import (
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/mdlayher/wifi"

	"roost/internal/queue"
	"roost/openwrt"
	"roost/radio"
	"roost/radio/internal/nl80211"
)

// maxEvents is far more than arrive between two calls of Events.
const maxEvents = 1024

// Hardware implements radio.Hardware for the AP-mode interfaces that have a
// hostapd control socket. On OpenWrt it takes those that netifd runs, and names
// the radios as /etc/config/wireless does. It follows interfaces and hostapd as they come and go.
type Hardware struct {
	config Config
	log    *log.Logger
	wifi   *wifi.Client
	nl     *nl80211.Conn

	events *queue.Queue[radio.Event]
	// memberships has a queue of its own, so that a client cannot crowd out other events.
	memberships *queue.Queue[radio.Event]
	scanEnds    *queue.Queue[nl80211.ScanEnd]

	bsses map[radio.MAC]*bss
	phys  map[int]*phy
	// neighbors is kept apart from bsses, since it outlasts the interface.
	neighbors map[radio.MAC][][]byte
	// guard is nil while no radio sleeps.
	guard *guard
	// netifd is nil except on OpenWrt.
	netifd *netifd
}

var _ radio.Hardware = (*Hardware)(nil)

// Config says where things are.
type Config struct {
	// ControlDir holds hostapd's sockets. RunDir is in RAM, and gets a file for each sleeping radio.
	ControlDir, RunDir string
	// Guard is a command that calls Guard with this config. Without one, no radio can sleep.
	Guard []string
}

// Open connects to the kernel, and wakes any radio that an earlier run left asleep.
// hostapd need not run yet.
func Open(config Config, logger *log.Logger) (*Hardware, error) {
	if err := config.wakeAll(); err != nil {
		logger.Print(err)
	}
	h := &Hardware{
		config:      config,
		log:         logger,
		events:      queue.New[radio.Event](maxEvents),
		memberships: queue.New[radio.Event](maxEvents),
		scanEnds:    queue.New[nl80211.ScanEnd](maxEvents),
		bsses:       map[radio.MAC]*bss{},
		phys:        map[int]*phy{},
		neighbors:   map[radio.MAC][][]byte{},
	}
	if openwrt.HasNetifd() {
		h.netifd = &netifd{changed: time.Now()}
	}
	var err error
	if h.nl, err = nl80211.Dial(h.scanEnds.Push); err != nil {
		return nil, err
	}
	if h.wifi, err = wifi.New(); err != nil {
		h.nl.Close()
		return nil, err
	}
	return h, nil
}

// Close wakes every radio, takes back the neighbor lists, which nobody would keep
// up to date, and detaches.
func (h *Hardware) Close() error {
	err := h.config.wakeAll()
	h.dismissGuard()
	for bssid, b := range h.bsses {
		if _, ours := h.neighbors[bssid]; ours && b.hostapd != nil {
			_ = b.hostapd.SetNeighbors(nil) // a hostapd that has gone has no list
		}
		b.detach()
	}
	h.nl.Close()
	return errors.Join(err, h.wifi.Close())
}

// Events implements radio.Hardware.
func (h *Hardware) Events() []radio.Event {
	events := append(h.events.Drain(), h.memberships.Drain()...)
	for _, e := range events {
		switch e := e.(type) {
		case radio.Joined:
			if b := h.bsses[e.BSSID]; b != nil {
				delete(b.capabilities, e.Client)
			}
		case radio.Restarted:
			if h.expire(e.Radio); h.netifd != nil {
				h.netifd.changed = time.Now()
			}
		case radio.Changed:
			h.expire(e.Radio)
		case radio.RadarHit:
			h.expire(e.Radio)
		}
	}
	for _, end := range h.scanEnds.Drain() {
		if done := h.finishScan(end); done != nil {
			events = append(events, done)
		}
	}
	for bssid, b := range h.bsses {
		if b.tap == nil {
			continue
		}
		if streams, ended := b.tap.Poll(); ended {
			events = append(events, radio.Multicast{BSSID: bssid, Streams: streams})
		}
	}
	return events
}

// Scan implements radio.Hardware.
func (h *Hardware) Scan(name string, freqsMHz []int) error {
	b, err := h.lead(name)
	if err != nil {
		return err
	}
	started := time.Now()
	if err := h.nl.Scan(b.Index, freqsMHz); err != nil {
		return err
	}
	b.scanStarted = started
	return nil
}

func (h *Hardware) finishScan(end nl80211.ScanEnd) radio.Event {
	for _, b := range h.bsses {
		if b.Index != end.Index || b.scanStarted.IsZero() {
			continue
		}
		done := radio.ScanDone{Radio: b.radio, Err: radio.ErrBusy}
		if !end.Aborted {
			const jiffy = 10 * time.Millisecond // the kernel's ages are this coarse
			done.Heard, done.Err = h.nl.Heard(b.Index, time.Since(b.scanStarted)+jiffy)
		}
		b.scanStarted = time.Time{}
		return done
	}
	return nil // someone else's scan
}

// Switch implements radio.Hardware.
func (h *Hardware) Switch(name string, to radio.Channel) error {
	b, err := h.lead(name)
	if err != nil {
		return err
	}
	return h.note(b, b.hostapd.Switch(to))
}

// SetNeighbors implements radio.Hardware.
func (h *Hardware) SetNeighbors(bssid radio.MAC, reports [][]byte) error {
	if err := checkReports(reports); err != nil {
		return err
	}
	b, err := h.attached(bssid)
	if err != nil {
		return err
	}
	h.neighbors[bssid] = reports
	return h.restore(b)
}

// RequestBeacons implements radio.Hardware.
func (h *Hardware) RequestBeacons(bssid, client radio.MAC, req radio.BeaconRequest) (int, error) {
	b, err := h.attached(bssid)
	if err != nil {
		return 0, err
	}
	token, err := b.hostapd.RequestBeacons(client, req)
	return token, h.note(b, err)
}

// RequestTransition implements radio.Hardware.
func (h *Hardware) RequestTransition(bssid, client radio.MAC, req radio.TransitionRequest) error {
	if err := checkReports(req.Candidates); err != nil {
		return err
	}
	b, err := h.attached(bssid)
	if err != nil {
		return err
	}
	return h.note(b, b.hostapd.RequestTransition(client, req))
}

// SetWeight implements radio.Hardware.
func (h *Hardware) SetWeight(bssid, client radio.MAC, weight int) error {
	b, err := h.attached(bssid)
	if err != nil {
		return err
	}
	return h.nl.SetWeight(b.Index, client, weight)
}

func checkReports(reports [][]byte) error {
	const fixedBytes = 13
	for _, r := range reports {
		if len(r) < fixedBytes {
			return fmt.Errorf("neighbor report %x is shorter than %d bytes", r, fixedBytes)
		}
	}
	return nil
}

// Stations implements radio.Hardware.
func (h *Hardware) Stations(bssid radio.MAC) ([]radio.Station, error) {
	b, err := h.attached(bssid)
	if err != nil {
		return nil, err
	}
	listed, err := h.nl.Stations(b.Index)
	if err != nil {
		return nil, fmt.Errorf("stations of %s: %w", b.Name, err)
	}
	stations := listed[:0]
	for _, s := range listed {
		caps, err := b.capabilitiesOf(s.MAC)
		if errors.Is(err, radio.ErrRefused) || err == nil && !caps.Authorized {
			continue // still joining, or just gone
		}
		if err != nil {
			return nil, h.note(b, err)
		}
		s.Transitions, s.Abilities = caps.Transitions, caps.Abilities
		stations = append(stations, s)
	}
	b.forgetAllBut(stations)
	return stations, nil
}
