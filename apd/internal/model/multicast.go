package model

import (
	"cmp"
	"net/netip"
	"slices"

	"roost/mqtt"
	"roost/radio"
)

// Subscribe notes a join or a leave. A membership has no timeout, since a network
// with no querier never has it repeated. The list is replaced, as reports share it.
func (c *Client) Subscribe(group netip.Addr, joined bool) {
	switch i := slices.Index(c.Groups, group); {
	case joined && i < 0:
		c.Groups = append(slices.Clone(c.Groups[max(0, len(c.Groups)-mqtt.MaxGroups+1):]), group)
	case !joined && i >= 0:
		c.Groups = slices.Delete(slices.Clone(c.Groups), i, i+1)
	}
}

// AddMulticast adds a sample to the moving averages of the BSS's multicast.
func (b *BSS) AddMulticast(sample []radio.Stream) {
	const memory = 3 // samples
	for i := range b.streams {
		b.streams[i].Kbps = b.streams[i].Kbps / memory * (memory - 1)
	}
	for _, s := range sample {
		if i := slices.IndexFunc(b.streams, func(old radio.Stream) bool { return old.Group == s.Group }); i >= 0 {
			b.streams[i].Kbps += s.Kbps / memory
		} else {
			b.streams = append(b.streams, s)
		}
	}
	slices.SortStableFunc(b.streams, func(x, y radio.Stream) int { return cmp.Compare(y.Kbps, x.Kbps) })
	b.streams = slices.DeleteFunc(b.streams[:min(len(b.streams), mqtt.MaxStreams)], func(s radio.Stream) bool { return s.Kbps == 0 })
}

// Streams lists the multicast that the radio sends.
func (r *Radio) Streams() (list []radio.Stream) {
	for _, b := range r.BSSStates {
		if r.State == radio.Up {
			list = append(list, b.streams[:min(len(b.streams), mqtt.MaxStreams-len(list))]...)
		}
	}
	return list
}
