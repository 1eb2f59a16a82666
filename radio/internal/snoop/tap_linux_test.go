package snoop

import (
	"slices"
	"testing"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

func TestTheFilterPassesOnlyReportsAndMulticast(t *testing.T) {
	const udp4, udp6 = "0800 450003e8 00004000 01110000 c0000201", "86dd 60000000 04001101" + source6
	for i, c := range []struct {
		kind  uint32
		frame []byte
		want  bool
	}{
		{unix.PACKET_MULTICAST, reports["+239.1.1.1"], true},
		{unix.PACKET_MULTICAST, reports["+ff15::7"], true},
		{unix.PACKET_MULTICAST, frame(udp4, "ef010101"), false},
		{unix.PACKET_OTHERHOST, frame(udp6, source6), false},
		{unix.PACKET_OTHERHOST, frame("0806", source6, source6), false},
		{unix.PACKET_OUTGOING, frame(udp4, "ef010101"), true},
		{unix.PACKET_OUTGOING, frame(udp6, group6), true},
		{unix.PACKET_OUTGOING, frame(udp4, "c000020a"), false},
		{unix.PACKET_OUTGOING, frame(udp6, source6), false},
	} {
		program := slices.Clone(filter)
		program[0] = bpf.LoadConstant{Dst: bpf.RegA, Val: c.kind} // which only the kernel knows
		vm, err := bpf.NewVM(program)
		if err != nil {
			t.Fatal(err)
		}
		if n, err := vm.Run(c.frame); err != nil || (n > 0) != c.want {
			t.Errorf("case %d: %d bytes pass, %v", i, n, err)
		}
	}
}
