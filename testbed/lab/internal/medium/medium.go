//go:build linux

// Package medium is the air between mac80211_hwsim's radios. The kernel hands it
// every frame, and it passes each on with the signal that a scenario has set.
package medium

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// Of hwsim's generic netlink family.
const (
	cmdRegister, cmdFrame, cmdTxInfo, cmdNewRadio = 1, 2, 3, 4

	attrReceiver, attrTransmitter, attrFrame, attrFlags = 1, 2, 3, 4
	attrRxRate, attrSignal, attrTxInfo, attrCookie      = 5, 6, 7, 8
	attrChannels, attrFreq, attrMLO, attrMultiRadio     = 9, 19, 25, 29

	flagAcked = 4
)

// Unheard is a signal at which no frame arrives.
const Unheard = -91

// A Frame is a management frame that was sent to one radio. Radios are named by their hwsim number.
type Frame struct {
	At       time.Time
	From, To int
	FreqMHz  int
	Subtype  int
	Body     []byte
}

// A Medium is running. Links are Unheard until they are set.
type Medium struct {
	socket *socket
	family uint16

	owners map[address]int
	// sent holds the frames that wait to learn whether their receiver was listening.
	sent     map[uint32]transmission
	sequence uint32
	out      []byte
	capture  capture

	mu      sync.Mutex // guards all below
	radios  int
	signals map[[2]int]int
	deaf    map[[2]int]bool // by radio and frequency
	losses  map[[2]int]int  // data frames still to lose, by sender and receiver
	cuts    map[address]int // how many dB an interface sends under the power that it had at first
	fading  *fading         // nil unless weak frames are lost
	frames  []Frame
	err     error
}

type address [6]byte

type transmission struct {
	transmitter, frame, rates, cookie, freq []byte
	flags                                   uint32
	signal, tries                           int
}

// Start takes over the air of the radios that hwsim has, and of those that Add makes later.
func Start(radios int) (*Medium, error) {
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return nil, err
	}
	family, err := conn.GetFamily("MAC80211_HWSIM")
	if err = errors.Join(err, conn.Close()); err != nil {
		return nil, fmt.Errorf("find hwsim: %w", err)
	}
	s, err := dial()
	if err != nil {
		return nil, err
	}
	m := newMedium(radios)
	m.socket, m.family = s, family.ID
	m.queue(cmdRegister, 0)
	if err := m.flush(); err != nil {
		return nil, err
	}
	go m.run()
	return m, nil
}

func newMedium(radios int) *Medium {
	return &Medium{radios: radios, owners: map[address]int{}, sent: map[uint32]transmission{}, signals: map[[2]int]int{}, deaf: map[[2]int]bool{}, losses: map[[2]int]int{}, cuts: map[address]int{}}
}

// Set gives the link between two radios a signal, both ways. FollowPower says what a change of power does to it.
func (m *Medium) Set(a, b, dBm int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.signals[[2]int{a, b}], m.signals[[2]int{b, a}] = dBm, dBm
}

// Deafen cuts a radio off on one frequency.
func (m *Medium) Deafen(radio, freqMHz int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.deaf[[2]int{radio, freqMHz}] = true
}

// LoseData loses the next data frames that one radio sends to another.
func (m *Medium) LoseData(from, to, frames int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.losses[[2]int{from, to}] = frames
}

// Frames returns the management frames, other than probes, that were sent to one radio.
func (m *Medium) Frames() []Frame {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clip(m.frames)
}

// Err returns what stopped the medium, if it has stopped.
func (m *Medium) Err() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.err
}

func (m *Medium) run() {
	var err error
	for err == nil {
		var message []byte
		message, err = m.socket.read()
		if err == nil {
			err = errors.Join(m.handle(message), m.flush())
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.err = err
}

// handle takes one message, which is all that a read from hwsim gives.
func (m *Medium) handle(b []byte) error {
	var message netlink.Message
	if err := message.UnmarshalBinary(b); err != nil {
		return err
	}
	if message.Header.Type == netlink.Error {
		if t, ok := m.sent[message.Header.Sequence]; ok {
			delete(m.sent, message.Header.Sequence)
			m.confirm(t, binary.NativeEndian.Uint32(message.Data) == 0)
		}
		return nil
	}
	if message.Data[0] != cmdFrame {
		return nil
	}
	attributes, err := netlink.UnmarshalAttributes(message.Data[unix.GENL_HDRLEN:])
	var t transmission
	for _, a := range attributes {
		switch a.Type {
		case attrTransmitter:
			t.transmitter = a.Data
		case attrFrame:
			t.frame = a.Data
		case attrTxInfo:
			t.rates = a.Data
		case attrCookie:
			t.cookie = a.Data
		case attrFreq:
			t.freq = a.Data
		case attrFlags:
			t.flags = binary.NativeEndian.Uint32(a.Data)
		}
	}
	if err == nil {
		m.spread(t)
	}
	return err
}

// spread delivers a frame. hwsim itself drops what comes on a channel that the radio is not on.
//
// An address belongs to the radio that last sent from it. A frame for an address that has never
// sent, such as a new link of an MLD, goes to every radio in range, and is not acknowledged.
func (m *Medium) spread(t transmission) {
	const headerBytes, probeResponse = 24, 5
	if len(t.frame) < headerBytes { // hwsim takes no control frames back
		m.confirm(t, false)
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	from, freq := int(t.transmitter[4]), int(binary.NativeEndian.Uint32(t.freq))
	m.owners[address(t.frame[10:16])] = from
	owner, known := m.owners[address(t.frame[4:10])]
	management, subtype := t.frame[0]&0x0c == 0, int(t.frame[0]>>4)
	if known && management && subtype != probeResponse {
		m.frames = append(m.frames, Frame{time.Now(), from, owner, freq, subtype, t.frame[headerBytes:]})
	}
	if link := [2]int{from, owner}; known && !management && m.losses[link] > 0 {
		m.losses[link]--
		m.confirm(t, false)
		return
	}
	for to := range m.radios {
		if known && to != owner {
			continue
		}
		signal, heard := m.signal(from, to, freq, address(t.frame[10:16]))
		if !heard {
			continue
		}
		if known {
			m.unicast(t, from, to, freq, signal)
			return
		}
		if _, arrived := m.fading.send(signal, 1); arrived {
			m.deliver(t, to, signal, 0)
		}
	}
	m.confirm(t, false)
}

// unicast retries a frame as a MAC does. An acknowledgement meets the same fade as its frame, so it is never lost.
func (m *Medium) unicast(t transmission, from, to, freqMHz, dBm int) {
	var arrived bool
	t.tries, arrived = m.fading.send(dBm, retryLimit)
	if !arrived {
		m.confirm(t, false)
		return
	}
	m.deliver(t, to, dBm, netlink.Acknowledge)
	t.signal, _ = m.signal(to, from, freqMHz, address(t.frame[4:10])) // of the acknowledgement
	m.sent[m.sequence] = t
}

func (m *Medium) signal(from, to, freqMHz int, sender address) (dBm int, heard bool) {
	dBm, set := m.signals[[2]int{from, to}]
	dBm -= m.cuts[sender]
	return dBm, set && dBm > Unheard && !m.deaf[[2]int{to, freqMHz}] && !m.deaf[[2]int{from, freqMHz}]
}

func (m *Medium) deliver(t transmission, to, dBm int, flags netlink.HeaderFlags) {
	m.queue(cmdFrame, flags,
		netlink.Attribute{Type: attrReceiver, Data: []byte{0x42, 0, 0, 0, byte(to), 0}},
		netlink.Attribute{Type: attrFrame, Data: t.frame}, netlink.Attribute{Type: attrFreq, Data: t.freq},
		number(attrRxRate, 0), number(attrSignal, uint32(dBm)))
}

// confirm tells the sender how its frame fared.
func (m *Medium) confirm(t transmission, acked bool) {
	m.capture.add(t, acked)
	if acked {
		t.flags |= flagAcked
	}
	if acked || t.tries == retryLimit { // all at the first rate. Otherwise nobody listened, and the sender's whole chain of tries is spent.
		t.rates = []byte{t.rates[0], byte(t.tries), 0xff, 0, 0xff, 0, 0xff, 0}
	}
	m.queue(cmdTxInfo, 0,
		netlink.Attribute{Type: attrTransmitter, Data: t.transmitter}, netlink.Attribute{Type: attrCookie, Data: t.cookie},
		netlink.Attribute{Type: attrTxInfo, Data: t.rates}, number(attrFlags, t.flags), number(attrSignal, uint32(t.signal)))
}

func number(kind uint16, n uint32) netlink.Attribute {
	return netlink.Attribute{Type: kind, Data: binary.NativeEndian.AppendUint32(nil, n)}
}

func (m *Medium) queue(command byte, flags netlink.HeaderFlags, attributes ...netlink.Attribute) {
	m.sequence++
	m.out = append(m.out, m.request(command, flags, m.sequence, attributes)...)
}

func (m *Medium) request(command byte, flags netlink.HeaderFlags, sequence uint32, attributes []netlink.Attribute) []byte {
	// Marshalling only fails for lengths that a frame cannot have.
	body, _ := netlink.MarshalAttributes(attributes)
	b, _ := netlink.Message{
		Header: netlink.Header{
			Length: uint32(unix.NLMSG_HDRLEN + unix.GENL_HDRLEN + len(body)),
			Type:   netlink.HeaderType(m.family), Flags: netlink.Request | flags, Sequence: sequence,
		},
		Data: append([]byte{command, 1, 0, 0}, body...),
	}.MarshalBinary()
	return b
}

func (m *Medium) flush() (err error) {
	if len(m.out) > 0 {
		err = m.socket.write(m.out)
		m.out = m.out[:0]
	}
	return err
}
