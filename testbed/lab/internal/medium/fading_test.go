//go:build linux

package medium

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

func TestFadingLosesFramesByRayleighsLaw(t *testing.T) {
	const frames, sensitivityDBm = 4000, -86
	ap, station, everyone := address{2}, address{4}, address{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
	m := newMedium(2)
	send(t, m, 1, station, ap, 5180)
	m.Fade(sensitivityDBm, 1)
	for _, dBm := range []int{-60, -80, -86, -90} {
		m.Set(0, 1, dBm)
		oneLost := 1 - math.Exp(-math.Pow(10, float64(sensitivityDBm-dBm)/10))
		for _, c := range []struct {
			to   address
			want float64
		}{{everyone, oneLost}, {station, math.Pow(oneLost, retryLimit)}} {
			lost := frames
			for range frames {
				lost -= len(send(t, m, 0, ap, c.to, 5180))
			}
			if got := float64(lost) / frames; math.Abs(got-c.want) > 0.03 {
				t.Errorf("at %d dBm, %.3f of the frames for %x are lost, want %.3f", dBm, got, c.to, c.want)
			}
		}
	}
}

func TestTheSenderLearnsOfItsTries(t *testing.T) {
	ap, station := address{2}, address{4}
	m := newMedium(2)
	send(t, m, 1, station, ap, 5180)
	m.Fade(-86, 1)
	m.Set(0, 1, -88)
	seen := map[int]bool{}
	for range 200 {
		arrived := len(send(t, m, 0, ap, station, 5180)) > 0
		if arrived {
			m.out = nil
			m.confirm(m.sent[m.sequence], true)
		}
		attributes, err := netlink.UnmarshalAttributes(m.out[unix.NLMSG_HDRLEN+unix.GENL_HDRLEN:])
		if err != nil {
			t.Fatal(err)
		}
		value := func(kind uint16) []byte {
			return attributes[slices.IndexFunc(attributes, func(a netlink.Attribute) bool { return a.Type == kind })].Data
		}
		acked, tries := binary.NativeEndian.Uint32(value(attrFlags))&flagAcked != 0, int(value(attrTxInfo)[1])
		if acked != arrived || !arrived && tries != retryLimit {
			t.Fatalf("arrived: %t, acknowledged: %t, after %d tries", arrived, acked, tries)
		}
		seen[tries] = true
	}
	if len(seen) != retryLimit {
		t.Errorf("the tries were %v, want each from 1 to %d", seen, retryLimit)
	}
}
