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
	cmdRegister, cmdFrame, cmdTxInfo = 1, 2, 3

	attrReceiver, attrTransmitter, attrFrame, attrFlags = 1, 2, 3, 4
	attrRxRate, attrSignal, attrTxInfo, attrCookie      = 5, 6, 7, 8
	attrFreq                                            = 19

	flagAcked = 4
)

// Unheard is a signal at which no frame arrives.
const Unheard = -91

// A Frame is a management frame that was sent to one radio. Radios are named by their hwsim number.
type Frame struct {
	At       time.Time
	From, To int
	Subtype  int
	Body     []byte
}

// A Medium is running. Links are Unheard until they are set.
type Medium struct {
	fd     int
	family uint16
	radios int

	// sent holds the frames that wait to learn whether their receiver was listening.
	sent     map[uint32]transmission
	sequence uint32
	out      []byte

	mu      sync.Mutex // guards all below
	signals map[[2]int]int
	deaf    map[[2]int]bool // by radio and frequency
	frames  []Frame
	err     error
}

type transmission struct {
	transmitter, frame, rates, cookie, freq []byte
	flags                                   uint32
	signal                                  int
}

// Start takes over the air of the given number of radios.
func Start(radios int) (*Medium, error) {
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return nil, err
	}
	family, err := conn.GetFamily("MAC80211_HWSIM")
	if err = errors.Join(err, conn.Close()); err != nil {
		return nil, fmt.Errorf("find hwsim: %w", err)
	}
	// A bare socket, because the library would end a whole read at the first frame that a radio missed.
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_GENERIC)
	if err != nil {
		return nil, err
	}
	m := &Medium{fd: fd, family: family.ID, radios: radios, sent: map[uint32]transmission{}, signals: map[[2]int]int{}, deaf: map[[2]int]bool{}}
	m.queue(cmdRegister, 0)
	err = errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 16<<20),
		unix.SetsockoptInt(fd, unix.SOL_NETLINK, unix.NETLINK_CAP_ACK, 1),
		m.flush())
	if err != nil {
		return nil, err
	}
	go m.run()
	return m, nil
}

// Set gives the link between two radios a signal, both ways.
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
	for err == nil || errors.Is(err, unix.EINTR) {
		buf := make([]byte, 8<<10) // a transmission keeps parts of it
		var n int
		if n, err = unix.Read(m.fd, buf); err == nil {
			err = errors.Join(m.handle(buf[:n]), m.flush())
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

// spread delivers a frame. hwsim numbers a radio in the fifth byte of all its
// addresses, and itself drops what comes on a channel that the radio is not on.
func (m *Medium) spread(t transmission) {
	m.mu.Lock()
	defer m.mu.Unlock()
	const headerBytes, probeResponse = 24, 5
	from, address, freq := int(t.transmitter[4]), t.frame[4:10], int(binary.NativeEndian.Uint32(t.freq))
	group := address[0]&1 != 0
	if subtype := int(t.frame[0] >> 4); !group && t.frame[0]&0x0c == 0 && subtype != probeResponse && len(t.frame) >= headerBytes {
		m.frames = append(m.frames, Frame{time.Now(), from, int(address[4]), subtype, t.frame[headerBytes:]})
	}
	for to := range m.radios {
		signal, ok := m.signals[[2]int{from, to}]
		if !ok || signal <= Unheard || !group && to != int(address[4]) || m.deaf[[2]int{to, freq}] || m.deaf[[2]int{from, freq}] {
			continue
		}
		var flags netlink.HeaderFlags
		if !group {
			flags = netlink.Acknowledge
		}
		m.queue(cmdFrame, flags,
			netlink.Attribute{Type: attrReceiver, Data: []byte{0x42, 0, 0, 0, byte(to), 0}},
			netlink.Attribute{Type: attrFrame, Data: t.frame}, netlink.Attribute{Type: attrFreq, Data: t.freq},
			number(attrRxRate, 0), number(attrSignal, uint32(signal)))
		if !group {
			t.signal = signal
			m.sent[m.sequence] = t
			return
		}
	}
	m.confirm(t, false)
}

// confirm tells the sender how its frame fared.
func (m *Medium) confirm(t transmission, acked bool) {
	if acked { // at the first try of the first rate
		t.flags |= flagAcked
		t.rates = []byte{t.rates[0], 1, 0xff, 0, 0xff, 0, 0xff, 0}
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
	// Marshalling only fails for lengths that a frame cannot have.
	body, _ := netlink.MarshalAttributes(attributes)
	b, _ := netlink.Message{
		Header: netlink.Header{
			Length: uint32(unix.NLMSG_HDRLEN + unix.GENL_HDRLEN + len(body)),
			Type:   netlink.HeaderType(m.family), Flags: netlink.Request | flags, Sequence: m.sequence,
		},
		Data: append([]byte{command, 1, 0, 0}, body...),
	}.MarshalBinary()
	m.out = append(m.out, b...)
}

func (m *Medium) flush() (err error) {
	if len(m.out) > 0 {
		_, err = unix.Write(m.fd, m.out)
		m.out = m.out[:0]
	}
	return err
}
