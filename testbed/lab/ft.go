//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"roost/internal/coordinator"
	"roost/internal/install/pack"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/lab/internal/pcap"
	"roost/testbed/lab/internal/rig"
)

const (
	ftRoams, ftPingEvery = 6, 10 * time.Millisecond
	wirelessPath         = "/etc/config/wireless"
	// ftPending is an uncommitted change, as uci stores it.
	ftPendingPath, ftPending = "/tmp/.uci/wireless", "wireless.radio0.channel='149'\n"
)

// An ftLab is two stock APs, a phone that has 802.11r, and a station that has not.
type ftLab struct {
	*rig.Rig
	boxes         []*rig.Box
	phone, legacy *rig.Station
}

// fastRoaming runs roost roaming over SSH under PSK and under SAE, and reads the roams before and after it from the air.
func fastRoaming(r *rig.Rig) {
	r.Serve("[channels]\nmode = \"off\"\n[steering]\nmode = \"off\"\n[placement]\nmode = \"off\"\n")
	fullWpad := pack.File{Path: "usr/lib/opkg/info/wpad-mbedtls.list"}
	hall, attic := r.Box("hall", 10_000, fullWpad), r.Box("attic", 10_000, fullWpad)
	l := &ftLab{Rig: r, boxes: []*rig.Box{attic, hall}}
	link(r, -60, hall.AP, attic.AP)
	l.configure("psk2")
	dist := rig.Dist("apd", rig.Must(os.ReadFile("/bin/apd")))
	rig.Must(r.Roost(fmt.Sprintf("enroll --dist %s -o StrictHostKeyChecking=accept-new hall=%s attic=%s", dist, hall.Target(), attic.Target())))
	l.phone, l.legacy = l.station("phone", "FT-SAE SAE FT-PSK WPA-PSK"), l.station("legacy", "SAE WPA-PSK")
	hall.Write(ftPendingPath, ftPending)

	l.measure("PSK", radio.AuthFull)
	stock := l.configs()
	said, ok := r.Transcript("roaming enable lab --dry-run")
	r.Check(ok && l.configs() == stock && strings.Contains(said, "ieee80211r='1'"), "a dry run changes nothing, and shows:\n"+said)
	hall.FailsWith.Store(new("mobility_domain"))
	said, ok = r.Transcript("roaming enable lab --yes --wait 10s --may-lose 100")
	r.Check(!ok && l.configs() == stock && hall.Serving() && attic.Serving() && strings.Contains(said, "attic: it is back"),
		"when the second AP's radio stays down, both go back:\n"+withoutCommands(said))
	hall.FailsWith.Store(nil)

	l.enable("PSK")
	said, ok = r.Transcript("roaming disable lab --yes")
	r.Check(ok && l.configs() == stock, "disable restores both files, byte for byte:\n"+withoutCommands(said))

	l.configure("sae")
	l.measure("SAE", radio.AuthFull)
	l.enable("SAE")
	l.killCommand()
	r.Check(hall.Read(ftPendingPath) == ftPending && hall.Read("/tmp/netifd-applied") == "", "the owner's uncommitted change is still pending, and was never applied")
}

func withoutCommands(said string) string {
	return strings.Join(slices.DeleteFunc(strings.Split(said, "\n"), func(line string) bool { return !strings.HasPrefix(line, "[") && !strings.HasPrefix(line, "roost:") }), "\n")
}

func (l *ftLab) configs() string {
	return l.boxes[0].Read(wirelessPath) + l.boxes[1].Read(wirelessPath)
}

func (l *ftLab) configure(encryption string) {
	for i, b := range l.boxes {
		started := b.Count("AP-ENABLED")
		b.Configure(rig.Wireless(36+8*i, encryption))
		l.Await(b.Name+" to reload", time.Minute, func() bool { return b.Count("AP-ENABLED") > started && b.Serving() })
	}
}

func (l *ftLab) station(name, suites string) *rig.Station {
	s := l.StationOf(name, rig.StationConfig{SSID: "lab", Options: "freq_list=5180 5220", Network: "ieee80211w=1\nkey_mgmt=" + suites})
	for _, b := range l.boxes {
		l.Air.Set(s.Radio, b.Radio, nearDBm)
	}
	s.Ping(time.Second)
	return s
}

func (l *ftLab) awaitStations() {
	l.Await("the stations", time.Minute, func() bool { return l.phone.BSSID() != "" && l.legacy.BSSID() != "" })
}

func (l *ftLab) enable(security string) {
	l.awaitStations()
	said, ok := l.Transcript("roaming enable lab --yes")
	l.Check(ok, "roost roaming enable, under "+security+":\n"+withoutCommands(said))
	enabled := l.configs()
	said, ok = l.Transcript("roaming enable lab --yes")
	l.Check(ok && l.configs() == enabled && strings.Count(said, "nothing to change") == 2, "a second run has nothing to change")
	l.measure(security, radio.AuthFast)
	l.Check(l.legacy.BSSID() != "" && l.legacy.LongestGap(time.Now().Add(-3*time.Second)) < 2*time.Second, "the station without 802.11r has joined, and reaches the gateway")
}

// killCommand ends a disable without warning, once it has changed the first AP.
func (l *ftLab) killCommand() {
	enabled := l.configs()
	command := l.StartRoost("roaming disable lab --yes --wait 10s")
	l.Await("the first change", time.Minute, func() bool { return l.configs() != enabled })
	command.Stop(syscall.SIGKILL)
	back := within(90*time.Second, func() bool { return l.configs() == enabled && l.boxes[0].Serving() })
	l.Check(back, "when the command is killed, the AP goes back by itself")
}

// measure has the phone roam to and fro, and checks that the air and the history show each roam as wanted.
func (l *ftLab) measure(security string, want radio.Auth) {
	l.awaitStations()
	l.Await("a scan", 30*time.Second, l.phone.Scan)
	time.Sleep(2 * time.Second)
	began, stopCapture, stopPing := time.Now(), l.Air.Capture(), l.phone.Ping(ftPingEvery)
	var gaps, exchanges []time.Duration
	for range ftRoams {
		to := l.boxes[0].AP
		if l.phone.On(to) {
			to = l.boxes[1].AP
		}
		// The AP forgets the phone's last visit, as it would after five minutes. Under PMF it would else hold the phone off for a second.
		to.Ask("DEAUTHENTICATE " + l.phone.MAC() + " tx=0")
		time.Sleep(time.Second / 2)
		asked := time.Now()
		l.phone.Roam(to)
		l.Await("the roam", 20*time.Second, func() bool { return l.phone.On(to) })
		time.Sleep(time.Second)
		gaps = append(gaps, l.phone.LongestGap(asked))
	}
	stopPing()
	frames := rig.Must(pcap.Read(stopCapture().Bytes()))
	roams := roamsOnAir(frames, rig.Must(radio.ParseMAC(l.phone.MAC())))
	fast, handshakes := 0, 0
	for _, roam := range roams {
		exchanges = append(exchanges, roam.ended.Sub(roam.began))
		if roam.ft {
			fast++
		}
		if roam.keyFrames > 0 {
			handshakes++
		}
	}
	wantFast := map[radio.Auth]int{radio.AuthFast: ftRoams}[want]
	l.Check(len(roams) == ftRoams && fast == wantFast && handshakes == ftRoams-wantFast,
		fmt.Sprintf("%s, %s: the air shows %d reassociations, %d after an FT authentication and %d with a four-way handshake", security, want, len(roams), fast, handshakes))
	if exchanges != nil {
		l.Note(fmt.Sprintf("%s, %s: the last exchange had %d frames, and they took %s", security, want, roams[len(roams)-1].frames, spread(exchanges)))
	}
	l.Note(fmt.Sprintf("%s, %s: a ping every %s had a gap of %s", security, want, ftPingEvery, spread(gaps)))
	l.checkHistory(began, want)
}

func (l *ftLab) checkHistory(since time.Time, want radio.Auth) {
	var got []radio.Auth
	within(reportWithin, func() bool {
		got = nil
		for _, e := range slices.DeleteFunc(l.Events(mqtt.KindHandover, ""), func(e coordinator.Event) bool { return e.Time.Before(since) }) {
			if e.Client.String() == l.phone.MAC() {
				got = append(got, e.Auth)
			}
		}
		return len(got) >= ftRoams
	})
	l.Check(slices.Equal(got, slices.Repeat([]radio.Auth{want}, ftRoams)), fmt.Sprintf("the history has them as %q", got))
}

// An airRoam lasts from a client's first authentication frame to its reassociation, or to the end of the handshake after that.
type airRoam struct {
	began, ended time.Time
	ft           bool
	// frames counts all of them, and keyFrames those of the handshake.
	frames, keyFrames int
}

func roamsOnAir(frames []pcap.Frame, client radio.MAC) (roams []airRoam) {
	const authentication, reassociationRequest, reassociationResponse, algorithmFT, bodyAt = 0xb0, 0x20, 0x30, 2, 24
	eapol := []byte{0xaa, 0xaa, 3, 0, 0, 0, 0x88, 0x8e}
	var next airRoam
	for _, f := range frames {
		if !f.Acked || len(f.Data) < bodyAt+6 {
			continue
		}
		switch to, from := radio.MAC(f.Data[4:10]), radio.MAC(f.Data[10:16]); {
		case from == client && f.Data[0] == authentication:
			if next.began.IsZero() {
				next.began = f.At
			}
			next.ft = f.Data[bodyAt] == algorithmFT
			next.frames++
		case to == client && f.Data[0] == authentication, from == client && f.Data[0] == reassociationRequest:
			next.frames++
		case to == client && f.Data[0] == reassociationResponse && f.Data[bodyAt+2] == 0: // the status is success
			next.ended, next.frames = f.At, next.frames+1
			roams, next = append(roams, next), airRoam{}
		case (to == client || from == client) && roams != nil && !f.Encrypted() && bytes.Contains(f.Data, eapol):
			last := &roams[len(roams)-1]
			last.ended, last.frames, last.keyFrames = f.At, last.frames+1, last.keyFrames+1
		}
	}
	return roams
}
