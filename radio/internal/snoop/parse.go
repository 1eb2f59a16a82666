// Package snoop learns who is in which multicast group, and what each group
// carries, from the frames that pass one network device.
package snoop

import (
	"encoding/binary"
	"maps"
	"net/netip"
	"slices"
	"time"

	"roost/radio"
)

const (
	etherBytes, ipv4Bytes, ipv6Bytes = 14, 20, 40
	etherIPv4, etherIPv6             = 0x0800, 0x86dd
	protocolIGMP, protocolICMPv6     = 2, 58
	// maxRecords is more groups than a client really reports at once.
	maxRecords = 64
)

// A packet is the IP packet in an Ethernet frame, which may be cut short.
type packet struct {
	protocol byte
	to       netip.Addr
	bytes    int
	payload  []byte
}

func parseIP(frame []byte) (p packet, ok bool) {
	if len(frame) < etherBytes+ipv4Bytes {
		return p, false
	}
	var header int
	ip := frame[etherBytes:]
	switch kind := binary.BigEndian.Uint16(frame[12:]); {
	case kind == etherIPv4:
		p, header = packet{protocol: ip[9], to: netip.AddrFrom4([4]byte(ip[16:])), bytes: int(binary.BigEndian.Uint16(ip[2:]))}, 4*int(ip[0]&15)
	case kind == etherIPv6 && len(ip) >= ipv6Bytes:
		p, header = packet{protocol: ip[6], to: netip.AddrFrom16([16]byte(ip[24:])), bytes: ipv6Bytes + int(binary.BigEndian.Uint16(ip[4:]))}, ipv6Bytes
		if p.protocol == 0 && len(ip) >= header+2 { // the hop-by-hop header, which MLD has
			p.protocol, header = ip[header], header+8+8*int(ip[header+1])
		}
	default:
		return p, false
	}
	if end := min(len(ip), p.bytes); header < end {
		p.payload = ip[header:end]
	}
	return p, true
}

// routable is false for the groups that stay on the link, which are always flooded.
func routable(group netip.Addr) bool {
	return group.IsMulticast() && !group.Is4In6() && !group.IsLinkLocalMulticast() && !group.IsInterfaceLocalMulticast()
}

// memberships reads a report or leave of any version of IGMP or MLD.
func memberships(frame []byte) (list []radio.Membership) {
	p, ok := parseIP(frame)
	if !ok || len(p.payload) < 8 {
		return nil
	}
	add := func(address []byte, joined bool) {
		if group, _ := netip.AddrFromSlice(address); routable(group) {
			list = append(list, radio.Membership{Client: radio.MAC(frame[6:]), Group: group, Joined: joined})
		}
	}
	const igmpReport1, igmpReport2, igmpLeave, igmpReport3, mldReport1, mldDone, mldReport2 = 0x12, 0x16, 0x17, 0x22, 131, 132, 143
	switch igmp, mld, kind := p.protocol == protocolIGMP, p.protocol == protocolICMPv6, p.payload[0]; {
	case igmp && (kind == igmpReport1 || kind == igmpReport2 || kind == igmpLeave):
		add(p.payload[4:8], kind != igmpLeave)
	case mld && (kind == mldReport1 || kind == mldDone) && len(p.payload) >= 24:
		add(p.payload[8:24], kind != mldDone)
	case igmp && kind == igmpReport3:
		readRecords(p.payload, 4, add)
	case mld && kind == mldReport2:
		readRecords(p.payload, 16, add)
	}
	return list
}

// readRecords reads the group records that IGMPv3 and MLDv2 have in common.
func readRecords(report []byte, addressBytes int, add func(address []byte, joined bool)) {
	const isInclude, isExclude, toInclude, toExclude, allow = 1, 2, 3, 4, 5
	rest := report[8:]
	for n := min(binary.BigEndian.Uint16(report[6:]), maxRecords); n > 0 && len(rest) >= 4+addressBytes; n-- {
		sources, group := int(binary.BigEndian.Uint16(rest[2:])), rest[4:4+addressBytes]
		switch kind := rest[0]; {
		case kind == isExclude, kind == toExclude, kind == allow && sources > 0:
			add(group, true)
		case kind == isInclude, kind == toInclude: // with no source, that is a leave
			add(group, sources > 0)
		}
		rest = rest[min(len(rest), 4+addressBytes*(1+sources)+4*int(rest[1])):]
	}
}

// A meter adds up multicast frames.
type meter map[delivery]int

// A delivery is a group's frames to one address: the group's own, or that of a member who gets a copy.
type delivery struct {
	group netip.Addr
	to    radio.MAC
}

func (m meter) add(frame []byte) {
	const maxDeliveries = 256
	if p, ok := parseIP(frame); ok && routable(p.to) {
		if key := (delivery{p.to, radio.MAC(frame)}); len(m) < maxDeliveries || m[key] > 0 {
			m[key] = min(m[key]+p.bytes, 1<<27)
		}
	}
}

// streams gives the rates over a time. Copies count once.
func (m meter) streams(over time.Duration) (list []radio.Stream) {
	most := map[netip.Addr]int{}
	for key, bytes := range m {
		most[key.group] = max(most[key.group], bytes)
	}
	for _, group := range slices.SortedFunc(maps.Keys(most), netip.Addr.Compare) {
		list = append(list, radio.Stream{Group: group, Kbps: 8 * most[group] / int(max(1, over.Milliseconds()))})
	}
	return list
}
