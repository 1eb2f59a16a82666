//go:build linux

package rig

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"
)

const (
	packetBytes = 1400
	port        = 5001
)

// A Flow is UDP from the gateway at a steady rate, for ten minutes at most.
type Flow struct{ stop context.CancelFunc }

// Stop ends it.
func (f Flow) Stop() { f.stop() }

// Send starts a flow to an address, which may be a group's.
func Send(to netip.Addr, kbps int) Flow {
	conn := must(net.ListenUDP("udp4", nil))
	ctx, stop := context.WithTimeout(context.Background(), 10*time.Minute)
	go func() {
		defer func() { _ = conn.Close() }()
		ticker, start := time.NewTicker(20*time.Millisecond), time.Now()
		defer ticker.Stop()
		for sent := 0; ctx.Err() == nil; <-ticker.C {
			for ; sent < int(time.Since(start).Milliseconds())*kbps/8; sent += packetBytes {
				_, _ = conn.WriteToUDPAddrPort(make([]byte, packetBytes), netip.AddrPortFrom(to, port)) // a failure shows as a gap
			}
		}
	}()
	return Flow{stop}
}

// Download starts a flow to the station.
func (s *Station) Download(kbps int) Flow {
	s.listen(func() (*net.UDPConn, error) { return net.ListenUDP("udp4", &net.UDPAddr{Port: port}) })
	return Send(netip.MustParsePrefix(s.address()).Addr(), kbps)
}

// Watch has the station's kernel join a group.
func (s *Station) Watch(group netip.Addr) {
	s.listen(func() (*net.UDPConn, error) {
		wlan, err := net.InterfaceByName("wlan")
		if err != nil {
			return nil, err
		}
		return net.ListenMulticastUDP("udp", wlan, net.UDPAddrFromAddrPort(netip.AddrPortFrom(group, port)))
	})
}

// listen counts each packet as a sign of service, as a ping's reply is.
func (s *Station) listen(open func() (*net.UDPConn, error)) {
	var conn *net.UDPConn
	check(s.enter(func() (err error) {
		conn, err = open()
		return err
	}))
	go func() {
		for buf := make([]byte, packetBytes); ; s.served() {
			if _, err := conn.Read(buf); err != nil {
				return
			}
		}
	}()
}

// Probe starts roost probe on the station, with a key from the coordinator.
func (s *Station) Probe(every time.Duration) *Process {
	write(s.path("probe.key"), root.Do("roost probe key "+s.mac))
	return s.start(s.Name+"-probe", fmt.Sprintf("roost probe %s --key-file %s --interval %s", Gateway, s.path("probe.key"), every))
}

// Roam has the station move by itself, to an AP that it has heard.
func (s *Station) Roam(to *AP) { s.ask("supplicant/wlan", "ROAM "+to.MAC()) }

// Scan has the station look for APs afresh, without a roam, and reports whether it began to.
func (s *Station) Scan() bool {
	return strings.HasPrefix(s.ask("supplicant/wlan", "SCAN TYPE=ONLY freq=5180,5220"), "OK")
}

// Leave has the station say goodbye.
func (s *Station) Leave() { s.ask("supplicant/wlan", "DISCONNECT") }
