package snoop

import (
	"context"
	"encoding/binary"
	"errors"
	"sync"
	"time"

	"github.com/mdlayher/socket"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"roost/radio"
)

// To look at outgoing frames the kernel has to clone each one, which a slow AP
// feels. So rates are sampled for a second in every five.
const sampleFor, sampleEvery = time.Second, 5 * time.Second

// A Tap listens on one device.
type Tap struct {
	conn     *socket.Conn
	sampling bool
	since    time.Time

	mu    sync.Mutex
	meter meter
}

// filter passes IGMP and hop-by-hop IPv6 that comes in, and the headers of multicast that goes out.
var filter = []bpf.Instruction{
	bpf.LoadExtension{Num: bpf.ExtType},
	bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.PACKET_OUTGOING, SkipTrue: 8},
	bpf.LoadAbsolute{Off: 12, Size: 2},
	bpf.JumpIf{Cond: bpf.JumpEqual, Val: etherIPv4, SkipFalse: 2},
	bpf.LoadAbsolute{Off: etherBytes + 9, Size: 1},
	bpf.JumpIf{Cond: bpf.JumpEqual, Val: protocolIGMP, SkipTrue: 3, SkipFalse: 13},
	bpf.JumpIf{Cond: bpf.JumpEqual, Val: etherIPv6, SkipFalse: 12},
	bpf.LoadAbsolute{Off: etherBytes + 6, Size: 1},
	bpf.JumpIf{Cond: bpf.JumpEqual, Val: 0, SkipFalse: 10},
	bpf.RetConstant{Val: maxFrameBytes},

	bpf.LoadAbsolute{Off: 12, Size: 2},
	bpf.JumpIf{Cond: bpf.JumpEqual, Val: etherIPv4, SkipFalse: 3},
	bpf.LoadAbsolute{Off: etherBytes + 16, Size: 1},
	bpf.ALUOpConstant{Op: bpf.ALUOpShiftRight, Val: 4},
	bpf.JumpIf{Cond: bpf.JumpEqual, Val: 0xe, SkipTrue: 3, SkipFalse: 4},
	bpf.JumpIf{Cond: bpf.JumpEqual, Val: etherIPv6, SkipFalse: 3},
	bpf.LoadAbsolute{Off: etherBytes + 24, Size: 1},
	bpf.JumpIf{Cond: bpf.JumpEqual, Val: 0xff, SkipFalse: 1},
	bpf.RetConstant{Val: etherBytes + ipv6Bytes},
	bpf.RetConstant{Val: 0},
}

const maxFrameBytes = 1514

// Open taps a device. A goroutine calls onMembership, which must not block.
func Open(index int, onMembership func(radio.Membership)) (*Tap, error) {
	conn, err := socket.Socket(unix.AF_PACKET, unix.SOCK_RAW, 0, "packet", nil)
	if err != nil {
		return nil, err
	}
	t := &Tap{conn: conn, meter: meter{}}
	program, err := bpf.Assemble(filter)
	if err == nil {
		// All protocols, since a bridge takes a frame before any other listener sees it.
		all := binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})
		err = errors.Join(conn.SetBPF(program), t.sample(false), conn.Bind(&unix.SockaddrLinklayer{Protocol: all, Ifindex: index}))
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	go t.read(onMembership)
	return t, nil
}

func (t *Tap) read(onMembership func(radio.Membership)) {
	buf := make([]byte, maxFrameBytes)
	for {
		n, from, err := t.conn.Recvfrom(context.Background(), buf, 0)
		link, ok := from.(*unix.SockaddrLinklayer)
		switch {
		case errors.Is(err, unix.ENETDOWN): // told once, when the device goes down
		case err != nil || !ok:
			return
		case link.Pkttype == unix.PACKET_OUTGOING:
			t.mu.Lock()
			t.meter.add(buf[:n])
			t.mu.Unlock()
		default:
			for _, m := range memberships(buf[:n]) {
				onMembership(m)
			}
		}
	}
}

func (t *Tap) sample(on bool) error {
	t.sampling, t.since = on, time.Now()
	ignore := 1
	if on {
		ignore = 0
	}
	return t.conn.SetsockoptInt(unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, ignore)
}

// Poll should be called several times a second. It gives the rates when a sample ends.
func (t *Tap) Poll() (streams []radio.Stream, ended bool) {
	elapsed := time.Since(t.since)
	phase := sampleEvery - sampleFor
	if t.sampling {
		phase = sampleFor
	}
	if elapsed < phase {
		return nil, false
	}
	ended = t.sampling
	_ = t.sample(!t.sampling) // it worked in Open
	t.mu.Lock()
	defer t.mu.Unlock()
	if ended && len(t.meter) > 0 {
		streams = t.meter.streams(elapsed)
	}
	clear(t.meter)
	return streams, ended
}

// Close ends the tap.
func (t *Tap) Close() { _ = t.conn.Close() }
