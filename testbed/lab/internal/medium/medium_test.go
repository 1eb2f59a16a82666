//go:build linux

package medium

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// send gives the medium an action frame from a radio, and returns the radios that hwsim is told to give it to.
func send(t *testing.T, m *Medium, radio byte, from, to address, freqMHz uint32) (receivers []int) {
	t.Helper()
	m.out = nil
	m.spread(transmission{
		transmitter: []byte{0x42, 0, 0, 0, radio, 0},
		frame:       slices.Concat([]byte{0xd0, 0, 0, 0}, to[:], from[:], make([]byte, 10)),
		freq:        binary.NativeEndian.AppendUint32(nil, freqMHz),
		rates:       make([]byte, 8),
	})
	for out := m.out; len(out) > 0; {
		length := binary.NativeEndian.Uint32(out)
		attributes, err := netlink.UnmarshalAttributes(out[unix.NLMSG_HDRLEN+unix.GENL_HDRLEN : length])
		if err != nil {
			t.Fatal(err)
		}
		if out[unix.NLMSG_HDRLEN] == cmdFrame {
			receivers = append(receivers, int(attributes[0].Data[4]))
		}
		out = out[length:]
	}
	return receivers
}

func TestAnAddressBelongsToTheRadioThatSentFromIt(t *testing.T) {
	m := newMedium(4)
	m.Set(0, 1, -50)
	m.Set(0, 2, -60)
	m.Set(0, 3, Unheard)
	m.Deafen(2, 5745)
	ap, link := address{2}, address{0x5e, 1, 2, 3, 4, 5}
	everyone := address{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
	for _, step := range []struct {
		name     string
		radio    byte
		from, to address
		freqMHz  uint32
		want     []int
	}{
		{"a broadcast", 0, ap, everyone, 5180, []int{1, 2}},
		{"to an address that has not sent", 0, ap, link, 5180, []int{1, 2}},
		{"from that address", 2, link, ap, 5180, []int{0}},
		{"to it again", 0, ap, link, 2412, []int{2}},
		{"where its radio is deaf", 0, ap, link, 5745, nil},
	} {
		if got := send(t, m, step.radio, step.from, step.to, step.freqMHz); !slices.Equal(got, step.want) {
			t.Errorf("%s: radios %v got it, want %v", step.name, got, step.want)
		}
	}
	if f := m.Frames(); len(f) != 3 || f[1].From != 0 || f[1].To != 2 || f[1].FreqMHz != 2412 {
		t.Errorf("the medium recorded %+v, want the last three frames", f)
	}
}

func TestLowerPowerWeakensOneDirection(t *testing.T) {
	m, firstDBm := newMedium(2), map[address]int{}
	m.Set(0, 1, Unheard+5)
	ap, station := address{2}, address{4}
	for _, step := range []struct {
		dBm   uint32
		heard bool
	}{{20, true}, {16, true}, {15, false}, {20, true}} {
		description, err := netlink.MarshalAttributes([]netlink.Attribute{
			{Type: unix.NL80211_ATTR_MAC, Data: ap[:]}, number(unix.NL80211_ATTR_WIPHY_FREQ, 5180), number(unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL, 100*step.dBm),
		})
		if err != nil {
			t.Fatal(err)
		}
		m.notePower(description, firstDBm)
		if down, up := send(t, m, 0, ap, station, 5180), send(t, m, 1, station, ap, 5180); len(down) > 0 != step.heard || len(up) == 0 {
			t.Errorf("at %d dBm, the AP reaches %v and the station %v", step.dBm, down, up)
		}
	}
}
