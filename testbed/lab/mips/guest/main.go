//go:build linux

// Command guest is the init of the MIPS lab.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"roost/apd"
	"roost/internal/common/wpactrl"
	"roost/testbed/lab/internal/medium"
)

// The radios, by their hwsim number. The crowd's has an interface for each of its stations.
const ap1, ap2, stranger, walker, crowd, radios = 0, 1, 2, 3, 4, 5

const (
	clients         = 64
	maxRSSMB        = 12
	nearDBm, farDBm = -45, -80
	key             = "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"
)

var failed bool

func main() {
	defer func() {
		if p := recover(); p != nil || failed {
			fmt.Println("FAIL ", p)
			logs, _ := filepath.Glob("/tmp/*.log")
			for _, path := range logs {
				text, _ := os.ReadFile(path)
				fmt.Printf("--- %s\n%s", path, text[max(0, len(text)-2000):])
			}
		} else {
			fmt.Println("the scenario passed")
		}
		_ = unix.IoctlSetInt(1, unix.TCSBRK, 1) // let the console drain
		_ = unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART)
	}()
	for dir, kind := range map[string]string{"/proc": "proc", "/sys": "sysfs", "/dev": "devtmpfs", "/tmp": "tmpfs"} {
		check(errors.Join(os.MkdirAll(dir, 0o755), unix.Mount(kind, dir, kind, 0, "")))
	}
	// A board's firmware makes the PCI interrupts, 10 and 11, level-triggered. Without that, the network card soon loses one.
	const levelsPort, tenAndEleven = 0x4d1, 0x0c
	must(must(os.OpenFile("/dev/port", os.O_WRONLY, 0)).WriteAt([]byte{tenAndEleven}, levelsPort))
	scenario(must(medium.Start(radios)))
}

func scenario(air *medium.Medium) {
	for _, link := range [][3]int{{ap1, ap2, -60}, {ap1, stranger, -70}, {ap2, stranger, -70}, {ap1, walker, nearDBm}, {ap1, crowd, nearDBm}} {
		air.Set(link[0], link[1], link[2])
	}
	startAP("ap1", ap1, 1, "lab")
	startAP("ap2", ap2, 6, "lab")
	startAP("stranger", stranger, 11, "next door")
	names := append([]string{fmt.Sprint("wlan", walker)}, addInterfaces(crowd, clients-1)...)
	write("/tmp/supplicant.conf", fmt.Sprintf("ctrl_interface=/tmp/stations\nfreq_list=2412 2437 2462\nnetwork={\nssid=\"lab\"\npsk=%s\nscan_freq=2412\n}\n", key))
	start("stations", "/bin/wpa_supplicant -c /tmp/supplicant.conf -i "+strings.Join(names, " -N -c /tmp/supplicant.conf -i "))
	connected := func() int { return strings.Count(read("/tmp/ap1-hostapd.log"), "AP-STA-CONNECTED") }
	await("the stations", 4*time.Minute, func() bool { return connected() >= clients })
	go chatter(names)

	daemon := start("ap1", "/bin/apd --config /etc/ap1")
	start("ap2", "/bin/apd --config /etc/ap2")
	status := func() (s apd.Status) { s, _ = apd.ReadStatus(apd.Config{RunDir: "/tmp/ap1/run"}); return s }
	await("the broker", time.Minute, func() bool { return status().Connected })
	hold(time.Now().Year() < 2020, fmt.Sprintf("apd is connected over TLS, on %s with its clock in %d", runtime.GOARCH, time.Now().Year()))

	field := func(socket, name string) string { return wpactrl.Field(ask(socket, "STATUS"), name) }
	await("the plan", 3*time.Minute, func() bool { return field("/tmp/ap1/wlan0", "freq") != "2412" })
	time.Sleep(30 * time.Second) // the coordinator watches that the clients follow
	freq, s := field("/tmp/ap1/wlan0", "freq"), status()
	hold(freq != "2412" && field("/tmp/stations/"+names[1], "freq") == freq && len(s.Report.Clients) == clients && connected() == clients,
		fmt.Sprintf("ap1 switched to %s MHz, with %d clients, of which %d had to connect again", freq, len(s.Report.Clients), connected()-clients))

	air.Set(walker, ap1, farDBm)
	air.Set(walker, ap2, nearDBm)
	await("the walker to move", time.Minute, func() bool { return field("/tmp/stations/"+names[0], "bssid") == "02:00:00:00:01:00" })
	hold(strings.Contains(read("/tmp/ap1-hostapd.log"), "BSS-TM-RESP 02:00:00:00:03:00 status_code=0"), "the walker moved to ap2 at apd's request")

	time.Sleep(time.Minute)
	hold(status().Connected, "apd is still connected")
	var peakKB float64
	_, line, _ := strings.Cut(read(fmt.Sprintf("/proc/%d/status", daemon.Pid)), "VmHWM:")
	must(fmt.Sscan(line, &peakKB))
	hold(peakKB*1024/1e6 <= maxRSSMB, fmt.Sprintf("apd's peak RSS with %d clients: %.2f MB", clients, peakKB*1024/1e6))
	check(air.Err())
}
