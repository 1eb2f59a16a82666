//go:build linux

// Package linux drives real radios through nl80211 and hostapd's control sockets.
package linux

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"time"

	"roost/internal/common/logs"
	"roost/internal/common/queue"
	"roost/internal/common/ubus"
	"roost/radio"
	"roost/radio/internal/nl80211"
)

// maxEvents is far more than arrive between two calls of Events.
const maxEvents = 1024

// maxProbes is how many are kept from one step to the next.
const maxProbes = 64

// A kernel is nl80211.
type kernel interface {
	Interfaces() ([]nl80211.Interface, error)
	PHY(index int) (nl80211.PHY, error)
	Country() (string, error)
	Stations(index int) ([]radio.Station, error)
	Survey(index, freqMHz int) radio.Survey
	Scan(index int, freqsMHz []int) error
	Heard(index int, maxAge time.Duration) ([]radio.Heard, error)
	SetWeight(index int, client radio.MAC, weight int) error
	SetPower(index int, mode nl80211.PowerMode, dBm int) error
	SetWiphyPower(phy int, mode nl80211.PowerMode, dBm int) error
	Close()
}

// Hardware implements radio.Hardware for the AP-mode interfaces that have a
// hostapd control socket. On OpenWrt it takes those that netifd runs, and names
// the radios as /etc/config/wireless does. It follows interfaces and hostapd as they come and go.
type Hardware struct {
	config Config
	log    *log.Logger
	nl     kernel

	events *queue.Queue[radio.Event]
	// These have queues of their own, so that a client cannot crowd out other events.
	memberships, probes *queue.Queue[radio.Event]
	scanEnds            *queue.Queue[nl80211.ScanEnd]

	interfaces         []nl80211.Interface
	joinedSinceListing bool
	bsses              map[radio.MAC]*bss
	wiphys             map[int]*wiphy
	waysBack           *waysBack
	// neighbors is kept apart from bsses, since it outlasts the interface.
	neighbors map[radio.MAC][][]byte
	configs   hostapdConfigs
	// cuts lists the radios under their full power. cutsStuck is true while one cannot be undone.
	cuts      []*cut
	cutsStuck bool
	// sleeps is true while a radio sleeps at our word.
	sleeps bool
	// guard is nil while no radio sleeps or is cut.
	guard *guard
	// netifd is nil except on OpenWrt.
	netifd *netifd
}

var _ radio.Hardware = (*Hardware)(nil)

// Config says where things are.
type Config struct {
	// ControlDir holds hostapd's sockets. RunDir is in RAM, and notes the radios that sleep, are cut or have just switched.
	ControlDir, RunDir string
	// Guard is a command that calls Guard with this config. Without one, no radio can sleep or have its power cut.
	Guard []string
}

// Open connects to the kernel, and undoes any sleep or cut in power that an earlier run has left.
// hostapd need not run yet.
func Open(config Config, logger *log.Logger) (*Hardware, error) {
	h := newHardware(config, logger)
	conn, err := nl80211.Dial(h.scanEnds.Push)
	if err != nil {
		return nil, err
	}
	h.nl = conn
	_ = h.endCuts() // Radios tries again, and tells of a failure
	return h, nil
}

func newHardware(config Config, logger *log.Logger) *Hardware {
	if err := config.wakeAll(); err != nil {
		logs.Warn(logger, "%v", err)
	}
	h := &Hardware{
		config:      config,
		log:         logger,
		events:      queue.New[radio.Event](maxEvents),
		memberships: queue.New[radio.Event](maxEvents),
		probes:      queue.New[radio.Event](maxProbes),
		scanEnds:    queue.New[nl80211.ScanEnd](maxEvents),
		bsses:       map[radio.MAC]*bss{},
		wiphys:      map[int]*wiphy{},
		waysBack:    readWaysBack(config.RunDir),
		cuts:        config.readCuts(),
		neighbors:   map[radio.MAC][][]byte{},
	}
	if ubus.HasNetifd() {
		h.netifd = &netifd{changed: time.Now()}
	}
	return h
}

// Close wakes every radio, gives it its full power, takes back the neighbor lists, which nobody would keep
// up to date, and detaches.
func (h *Hardware) Close() error {
	err := errors.Join(h.config.wakeAll(), h.endAllCuts())
	h.dismissGuard()
	for bssid, b := range h.bsses {
		if _, ours := h.neighbors[bssid]; ours && b.hostapd != nil {
			_ = b.hostapd.SetNeighbors(nil) // a hostapd that has gone has no list
		}
		b.detach()
	}
	h.nl.Close()
	return err
}

// Events implements radio.Hardware.
func (h *Hardware) Events() []radio.Event {
	events := slices.Concat(h.events.Drain(), h.memberships.Drain(), h.probes.Drain())
	for _, e := range events {
		h.follow(e)
	}
	for _, b := range h.bsses {
		if b.suspect {
			h.refresh(b)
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

// follow drops what an event has made stale.
func (h *Hardware) follow(e radio.Event) {
	switch e := e.(type) {
	case radio.Joined:
		h.joinedSinceListing = true
		if b := h.bsses[e.BSSID]; b != nil {
			delete(b.capabilities, e.Client)
		}
	case radio.Left:
		if b := h.bsses[e.BSSID]; b != nil {
			delete(b.capabilities, e.Client) // the kernel may list it a little longer
			b.suspect = true                 // a reload in place sends the clients away, and they are back within seconds
		}
	case radio.Restarted:
		h.expire(e.Radio)
		h.netifd.expire()
	case radio.Changed:
		h.expire(e.Radio)
	case radio.RadarHit:
		h.expire(e.Radio)
	}
}

// Scan implements radio.Hardware.
func (h *Hardware) Scan(name string, freqsMHz []int) error {
	b, err := h.lead(name)
	if err != nil {
		return err
	}
	// Power is not read during a scan, so scans in step with Radios would hide a change for ever.
	if err := h.listInterfaces(); err != nil {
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
		done := radio.ScanDone{Radio: b.device.Name, Err: radio.ErrBusy}
		if !end.Aborted {
			const jiffy = 10 * time.Millisecond // the kernel's ages are this coarse
			done.Heard, done.Err = h.nl.Heard(b.Index, time.Since(b.scanStarted)+jiffy)
		}
		b.scanStarted = time.Time{}
		return done
	}
	return nil // someone else's scan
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
	b.restored = time.Time{}
	return h.maintain(b)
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
