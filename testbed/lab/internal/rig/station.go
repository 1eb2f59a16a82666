//go:build linux

package rig

import (
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/net/icmp"
	"golang.org/x/net/ipv4"

	"roost/internal/common/wpactrl"
)

// A Station is wpa_supplicant, which never roams by itself while it has a link.
type Station struct {
	Node
	// iface and mac are those of its interface, and bridge is the one that it is a port of, if any.
	iface, mac, bridge string
	// pings is the host that Ping asks.
	pings      string
	supplicant *Process

	mu      sync.Mutex
	replies []time.Time
	// overWiFi are the replies to pings that no other link carried.
	overWiFi []time.Time
}

// Station starts a station that joins an SSID. options are lines for wpa_supplicant's config.
func (r *Rig) Station(name, ssid string, options ...string) *Station {
	return r.StationOf(name, StationConfig{SSID: ssid, Options: strings.Join(options, "\n")})
}

// A StationConfig is what a station joins, and how.
type StationConfig struct {
	SSID string
	// Options are lines for wpa_supplicant's config, and Network lines for the network in it.
	Options, Network string
	// FourAddress makes it the client's end of a WDS link.
	FourAddress bool
}

func (c StationConfig) text(n Node) string {
	// A scan of every band would take 12 s.
	return fmt.Sprintf("ctrl_interface=%s\n"+
		"freq_list=5180 5200 5220 5240 5260 5280 5745 5765 5785 5805 5825\n%s\nnetwork={\nssid=%q\npsk=%q\n%s\n}\n",
		n.path("supplicant"), c.Options, c.SSID, passphrase, c.Network)
}

// StationOf starts a station.
func (r *Rig) StationOf(name string, config StationConfig) *Station {
	return startStation(r.node(name), config)
}

func startStation(n Node, config StationConfig) *Station {
	s := &Station{Node: n, iface: "wlan", mac: n.MAC(), pings: Gateway}
	if config.FourAddress {
		s.Do("iw dev wlan set 4addr on")
	}
	s.ip("addr add " + s.address() + " dev wlan")
	// As iwd does. Otherwise Linux forgets the gateway at each roam, asks for it
	// before the keys are set, and asks again only a second later.
	check(s.enter(func() error { return os.WriteFile("/proc/sys/net/ipv4/conf/wlan/arp_evict_nocarrier", []byte("0"), 0) }))
	write(s.path("supplicant.conf"), config.text(n))
	s.Restart()
	return s
}

// Restart starts wpa_supplicant, in place of any that runs.
func (s *Station) Restart() {
	if s.supplicant != nil {
		s.supplicant.Stop(syscall.SIGTERM)
	}
	line := "wpa_supplicant -t -i " + s.iface + " -c " + s.path("supplicant.conf")
	if s.bridge != "" {
		line += " -b " + s.bridge
	}
	s.supplicant = s.start(s.Name, line)
}

// MAC is the address that APs know it by.
func (s *Station) MAC() string { return s.mac }

// On reports whether the station is connected to the AP's first BSS.
func (s *Station) On(ap *AP) bool { return s.BSSID() == ap.MAC() }

// BSSID is empty unless the station is connected.
func (s *Station) BSSID() string {
	if status := s.ask("supplicant/"+s.iface, "STATUS"); wpactrl.Field(status, "wpa_state") == "COMPLETED" {
		return wpactrl.Field(status, "bssid")
	}
	return ""
}

// Count returns how often wpa_supplicant has logged an event.
func (s *Station) Count(event string) int {
	return strings.Count(string(must(os.ReadFile(logDir+"/"+s.Name))), event)
}

// LookAfresh drops wpa_supplicant's scan results, and ends its pause after failed joins. After a channel
// switch it can hold an entry that the kernel has dropped. It then fails at once, and pauses ever longer.
func (s *Station) LookAfresh() {
	socket := "supplicant/" + s.iface
	s.ask(socket, "BSS_FLUSH 0")
	if strings.Contains(s.ask(socket, "LIST_NETWORKS"), "TEMP-DISABLED") {
		s.ask(socket, "DISABLE_NETWORK 0")
		s.ask(socket, "ENABLE_NETWORK 0")
	}
}

// Disconnects counts the times that the station lost its connection. A roam is not one.
func (s *Station) Disconnects() int { return s.Count("CTRL-EVENT-DISCONNECTED") }

// Ping pings the gateway at intervals, until stop is called or for ten minutes.
func (s *Station) Ping(every time.Duration) (stop func()) {
	var conn *net.IPConn
	check(s.enter(func() (err error) {
		conn, err = net.ListenIP("ip4:icmp", &net.IPAddr{IP: net.IPv4zero})
		return err
	}))
	go func() {
		ticker := time.NewTicker(every)
		defer ticker.Stop()
		for i := range int(10 * time.Minute / every) {
			request, _ := (&icmp.Message{Type: ipv4.ICMPTypeEcho, Body: &icmp.Echo{ID: 1, Seq: i, Data: make([]byte, 56)}}).Marshal(nil)
			if _, err := conn.WriteTo(request, &net.IPAddr{IP: net.ParseIP(s.pings)}); errors.Is(err, net.ErrClosed) { // another failure shows as a gap
				return
			}
			<-ticker.C
		}
	}()
	go s.countReplies(conn)
	return func() { _ = conn.Close() }
}

// countReplies tells the links apart by address, since a reply comes back by the link that its request took.
func (s *Station) countReplies(conn *net.IPConn) {
	wifi, _, _ := net.ParseCIDR(s.address())
	for buf := make([]byte, 1500); ; {
		n, err := conn.Read(buf)
		if err != nil {
			return
		}
		header, err := ipv4.ParseHeader(buf[:n])
		if err != nil || n <= header.Len || buf[header.Len] != byte(ipv4.ICMPTypeEchoReply) {
			continue
		}
		s.served()
		if header.Dst.Equal(wifi) {
			s.mu.Lock()
			s.overWiFi = append(s.overWiFi, time.Now())
			s.mu.Unlock()
		}
	}
}

func (s *Station) served() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.replies = append(s.replies, time.Now())
}

// Gaps returns the times without a ping reply or a packet, from then until now, that were at least so long.
func (s *Station) Gaps(since time.Time, least time.Duration) []time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	return gapsIn(s.replies, since, least)
}

// OverWiFi returns how many pings Wi-Fi has carried there and back since then, and their Gaps.
func (s *Station) OverWiFi(since time.Time, least time.Duration) (pings int, gaps []time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	before, _ := slices.BinarySearchFunc(s.overWiFi, since, time.Time.Compare)
	return len(s.overWiFi) - before, gapsIn(s.overWiFi, since, least)
}

func gapsIn(replies []time.Time, since time.Time, least time.Duration) (gaps []time.Duration) {
	for _, at := range append(slices.Clip(replies), time.Now()) {
		if at.After(since) {
			if gap := at.Sub(since); gap >= least {
				gaps = append(gaps, gap.Round(time.Millisecond))
			}
			since = at
		}
	}
	return gaps
}

// LongestGap is the longest of them.
func (s *Station) LongestGap(since time.Time) time.Duration { return slices.Max(s.Gaps(since, 0)) }

// GapAround is the longest time without a reply that lies, at least in part, within so much of a moment.
func (s *Station) GapAround(at time.Time, within time.Duration) (longest time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := 1; i < len(s.replies); i++ {
		if from, to := s.replies[i-1], s.replies[i]; to.After(at.Add(-within)) && from.Before(at.Add(within)) {
			longest = max(longest, to.Sub(from))
		}
	}
	return longest
}
