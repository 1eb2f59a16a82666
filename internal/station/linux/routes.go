//go:build linux

package linux

import (
	"errors"
	"fmt"
	"math"
	"net"
	"slices"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"roost/hcs"
)

// ourProtocol marks the routes that the agent adds. No routing daemon has this number.
const ourProtocol = 82

// routes prefers a link by a copy of its default route with a lower metric. The
// system's own routes are never changed, so DHCP clients find them as they left them.
type routes struct {
	wifi, wide string
	preferred  hcs.Tier
	stale      bool

	wideUp bool
	source string

	demandMbps float64
	bytes      uint64
	counted    time.Time
}

func defaults(family int) ([]netlink.Route, error) {
	found, err := netlink.RouteListFiltered(family, &netlink.Route{}, netlink.RT_FILTER_DST)
	if errors.Is(err, netlink.ErrDumpInterrupted) { // the next look is a second away
		err = nil
	}
	return found, err
}

func ours(r netlink.Route) bool { return r.Protocol == ourProtocol }

var families = []int{netlink.FAMILY_V4, netlink.FAMILY_V6}

func removeRoutes() error {
	var errs []error
	for _, family := range families {
		found, err := defaults(family)
		errs = append(errs, err, converge(found, nil, 0, family))
	}
	return errors.Join(errs...)
}

// index is zero unless the interface has a carrier.
func index(name string) int {
	if link, err := netlink.LinkByName(name); name != "" && err == nil && link.Attrs().RawFlags&unix.IFF_LOWER_UP != 0 {
		return link.Attrs().Index
	}
	return 0
}

func (rs *routes) prefer(t hcs.Tier) error {
	if t == rs.preferred {
		return nil
	}
	rs.preferred = t
	return rs.refresh()
}

func (rs *routes) refresh() error {
	rs.stale, rs.wideUp, rs.source = false, false, ""
	links := [2]int{hcs.WiFi: index(rs.wifi), hcs.Wide: index(rs.wide)}
	var errs []error
	for _, family := range families {
		found, err := defaults(family)
		if err != nil {
			return err
		}
		want, lowest := best(found, links[rs.preferred]), math.MaxInt
		rs.wideUp = rs.wideUp || best(found, links[hcs.Wide]) != nil
		if want == nil { // Wi-Fi that waits for its address
			want = best(found, links[1-rs.preferred])
		}
		for _, name := range []string{rs.wifi, rs.wide} { // also one with no carrier, whose route Linux still takes
			link, err := netlink.LinkByName(name)
			exists := name != "" && err == nil
			if exists && want != nil && link.Attrs().Index != want.LinkIndex {
				if other := best(found, link.Attrs().Index); other != nil {
					lowest = other.Priority
				}
			}
		}
		if want != nil && rs.source == "" {
			rs.source = addresses(want.LinkIndex, family)
		}
		errs = append(errs, converge(found, want, lowest, family))
	}
	if err := errors.Join(errs...); errors.Is(err, unix.EPERM) {
		return errors.New("changing routes needs CAP_NET_ADMIN; try sudo")
	} else if err != nil {
		return fmt.Errorf("routes: %w", err)
	}
	return nil
}

// best returns the system's own default route over a link, or nil.
func best(found []netlink.Route, link int) (r *netlink.Route) {
	for i := range found {
		f := &found[i]
		systemRoute := link != 0 && f.LinkIndex == link && !ours(*f)
		if systemRoute && (r == nil || f.Priority < r.Priority) {
			r = f
		}
	}
	return r
}

// converge puts a route ahead of the other link's metric, and no further, so that a VPN's stays first.
func converge(found []netlink.Route, want *netlink.Route, otherMetric, family int) (err error) {
	var copied netlink.Route
	if want != nil && want.Priority >= otherMetric {
		copied = netlink.Route{
			LinkIndex: want.LinkIndex, Gw: want.Gw, Src: want.Src, Scope: want.Scope, Flags: want.Flags & unix.RTNH_F_ONLINK,
			Protocol: ourProtocol, Priority: max(otherMetric-1, 0), Dst: &net.IPNet{IP: net.IPv4zero, Mask: net.CIDRMask(0, 32)},
		}
		if family == netlink.FAMILY_V6 {
			copied.Dst, copied.Priority = &net.IPNet{IP: net.IPv6zero, Mask: net.CIDRMask(0, 128)}, max(copied.Priority, 1) // 0 would mean 1024
		}
	}
	same := func(r netlink.Route) bool {
		return ours(r) && r.LinkIndex == copied.LinkIndex && r.Gw.Equal(copied.Gw) && r.Priority == copied.Priority
	}
	if ours(copied) && !slices.ContainsFunc(found, same) {
		err = netlink.RouteAddEcmp(&copied) // which in IPv4 goes before others of its metric
	}
	for _, r := range found {
		r.Flags &= unix.RTNH_F_ONLINK
		if ours(r) && !same(r) {
			err = errors.Join(err, netlink.RouteDel(&r))
		}
	}
	return err
}

func addresses(link, family int) (text string) {
	found, _ := netlink.AddrList(&netlink.Dummy{LinkAttrs: netlink.LinkAttrs{Index: link}}, family)
	for _, a := range found {
		if a.Flags&unix.IFA_F_TEMPORARY == 0 {
			text += a.IP.String() + " "
		}
	}
	return text
}

// count keeps a moving average of the traffic on both links.
func (rs *routes) count() {
	const memory = 10 * time.Second
	var bytes uint64
	for _, name := range []string{rs.wifi, rs.wide} {
		if link, err := netlink.LinkByName(name); name != "" && err == nil && link.Attrs().Statistics != nil {
			bytes += link.Attrs().Statistics.RxBytes + link.Attrs().Statistics.TxBytes
		}
	}
	if seconds := time.Since(rs.counted).Seconds(); bytes >= rs.bytes && !rs.counted.IsZero() {
		mbps := float64(bytes-rs.bytes) * 8 / 1e6 / seconds
		rs.demandMbps = mbps + (rs.demandMbps-mbps)*math.Exp(-seconds/memory.Seconds())
	}
	rs.bytes, rs.counted = bytes, time.Now()
}
