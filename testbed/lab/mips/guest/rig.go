//go:build linux

package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"roost/internal/common/wpactrl"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func hold(ok bool, text string) {
	failed = failed || !ok
	fmt.Println(map[bool]string{true: "ok   ", false: "FAIL "}[ok], text)
}

func await(what string, limit time.Duration, done func() bool) {
	for end := time.Now().Add(limit); !done(); time.Sleep(2 * time.Second) {
		if time.Now().After(end) {
			panic(fmt.Sprintf("waited %s for %s", limit, what))
		}
	}
}

func read(path string) string { return string(must(os.ReadFile(path))) }

func write(path, text string) { check(os.WriteFile(path, []byte(text), 0o600)) }

func start(name, line string) *os.Process {
	words, out := strings.Fields(line), must(os.Create("/tmp/"+name+".log"))
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Stdout, cmd.Stderr = out, out
	check(cmd.Start())
	return cmd.Process
}

// startAP beacons slowly, since one emulated CPU has to read each beacon 64 times.
func startAP(name string, radio, channel int, ssid string) {
	write("/tmp/"+name+".conf", fmt.Sprintf("interface=wlan%d\nctrl_interface=/tmp/%s\nssid=%s\nhw_mode=g\nchannel=%d\nieee80211n=1\nwmm_enabled=1\nbeacon_int=200\n"+
		"wpa=2\nrsn_pairwise=CCMP\nwpa_psk=%s\nrrm_neighbor_report=1\nrrm_beacon_report=1\n", radio, name, ssid, channel, key))
	start(name+"-hostapd", "/bin/hostapd /tmp/"+name+".conf")
}

// ask gives "" if nothing answers.
func ask(socket, command string) string {
	conn, err := wpactrl.Dial(socket, nil)
	if err != nil {
		return ""
	}
	defer conn.Close()
	reply, _ := conn.Request(command)
	return reply
}

// addInterfaces gives a radio more stations, with addresses that the medium knows as that radio's.
func addInterfaces(radio, n int) (names []string) {
	conn := must(genetlink.Dial(nil))
	defer func() { _ = conn.Close() }()
	family := must(conn.GetFamily(unix.NL80211_GENL_NAME))
	for i := range n {
		names = append(names, fmt.Sprint("station", i))
		ae := netlink.NewAttributeEncoder()
		ae.Uint32(unix.NL80211_ATTR_WIPHY, uint32(radio))
		ae.String(unix.NL80211_ATTR_IFNAME, names[i])
		ae.Uint32(unix.NL80211_ATTR_IFTYPE, unix.NL80211_IFTYPE_STATION)
		ae.Bytes(unix.NL80211_ATTR_MAC, []byte{2, 0, 0, 0, byte(radio), byte(i + 1)})
		must(conn.Execute(genetlink.Message{Header: genetlink.Header{Command: unix.NL80211_CMD_NEW_INTERFACE}, Data: must(ae.Encode())}, family.ID, netlink.Request))
	}
	return names
}

// chatter has each station send its AP a frame a second, for a quarter of an hour at most.
func chatter(names []string) {
	const experimental = 0x88b5 // an EtherType; the guest is big-endian
	fd := must(unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM, 0))
	var stations []*unix.SockaddrLinklayer
	for _, name := range names {
		stations = append(stations, &unix.SockaddrLinklayer{Protocol: experimental, Ifindex: must(net.InterfaceByName(name)).Index, Halen: 6, Addr: [8]byte{2, 0, 0, 0, 0xff, 0}})
	}
	for range 15 * 60 {
		for _, to := range stations {
			_ = unix.Sendto(fd, make([]byte, 600), 0, to) // one that is roaming cannot
			time.Sleep(time.Second / clients)
		}
	}
}
