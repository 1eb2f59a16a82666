package probe

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"time"
)

// DefaultPort is the coordinator's.
const DefaultPort = 8885

type sendFunc func(data []byte, to netip.AddrPort)

// An End is a Sender or a Hub. It is handed its time and its packets.
type End interface {
	// tick sends what is due, and says when it is to be called again at the latest.
	tick(now time.Time, send sendFunc) (next time.Time)
	receive(now time.Time, data []byte, from netip.AddrPort, send sendFunc)
}

// Serve runs an end in real time until its socket is closed.
func Serve(conn *net.UDPConn, e End) error {
	send := func(data []byte, to netip.AddrPort) {
		// A client between APs has no route or a full queue. That is a loss, and must not hold up the reading.
		_ = conn.SetWriteDeadline(time.Now().Add(MinInterval))
		_, _ = conn.WriteToUDPAddrPort(data, to)
	}
	buf := make([]byte, packetBytes+1) // so that a longer one shows
	for {
		_ = conn.SetReadDeadline(e.tick(time.Now(), send)) // the read tells if it is closed
		switch n, from, err := conn.ReadFromUDPAddrPort(buf); {
		case err == nil:
			e.receive(time.Now(), buf[:n], from, send)
		case errors.Is(err, net.ErrClosed):
			return nil
		case !errors.Is(err, os.ErrDeadlineExceeded):
			return err
		}
	}
}
