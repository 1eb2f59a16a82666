//go:build linux

package rig

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"roost/apd"
	"roost/internal/common/wpactrl"
	"roost/radio"
)

const passphrase = "only in the lab"

// An AP is one hostapd for all its radios, as on OpenWrt, bridged to the wired network.
// What is asked of the AP as if it were a radio, its first radio answers.
type AP struct {
	*APRadio
	Radios       []*APRadio
	Hostapd, Apd *Process
}

// AP starts an AP with one 5 GHz radio, and one BSS for each SSID.
func (r *Rig) AP(name string, primary, widthMHz int, ssids ...string) *AP {
	return r.APWith("", name, primary, widthMHz, ssids...)
}

// APWith is AP with more lines for the radio in hostapd's config.
func (r *Rig) APWith(options, name string, primary, widthMHz int, ssids ...string) *AP {
	return r.APOf(name, RadioConfig{Band: radio.Band5, Primary: primary, WidthMHz: widthMHz, SSIDs: ssids, Options: options})
}

// APOf starts an AP whose radios each have a wiphy of their own.
func (r *Rig) APOf(name string, configs ...RadioConfig) *AP {
	radios := []*APRadio{{Node: r.node(name), Interface: "wlan"}}
	for i := 1; i < len(configs); i++ {
		iface := fmt.Sprint("radio", i)
		radios = append(radios, &APRadio{Node: r.addRadio(name, iface), Interface: iface})
	}
	for i, a := range radios {
		a.name, a.socket = fmt.Sprint("phy", a.Radio), a.Interface
		a.configure(configs[i])
	}
	return startAP(radios)
}

func startAP(radios []*APRadio) *AP {
	ap := &AP{APRadio: radios[0], Radios: radios}
	root.ip(fmt.Sprintf("link add %s type veth peer name eth netns %[1]s", ap.Name), "link set "+ap.Name+" master lan up")
	// As on OpenWrt, the bridge has an address of its own, which stays when its radio goes.
	ap.ip(fmt.Sprintf("link add br0 address 06:00:00:00:%02x:00 type bridge", ap.Radio), "link set eth master br0 up", "addr add "+ap.address()+" dev br0", "link set br0 up")
	ap.StartHostapd()
	return ap
}

func (n Node) path(name string) string { return "/run/" + n.Name + "/" + name }

// StartHostapd starts hostapd from its radios' configs.
func (ap *AP) StartHostapd() {
	line := "hostapd -t"
	for _, a := range ap.Radios {
		line += " " + a.configPath()
	}
	ap.Hostapd = ap.start(ap.Name+"-hostapd", line)
}

// Signal sends a signal that the process outlives, such as SIGHUP or SIGSTOP.
func (p *Process) Signal(signal syscall.Signal) { check(p.cmd.Process.Signal(signal)) }

// Enroll gives the AP the config that roost enroll prints, and starts apd.
func (ap *AP) Enroll() {
	config := root.Do("roost enroll " + ap.Name + " --host " + Gateway)
	for option, name := range map[string]string{"control_dir": "hostapd", "state_dir": "flash", "run_dir": "apd"} {
		config += fmt.Sprintf("\toption %s '%s'\n", option, ap.path(name))
	}
	write(ap.path("apd.conf"), config)
	ap.StartApd()
}

// StartApd starts apd from its config.
func (ap *AP) StartApd() {
	// This way in also gives it the namespace's own /sys.
	ap.Apd = root.start(ap.Name+"-apd", "ip netns exec "+ap.Name+" apd --config "+ap.path("apd.conf"))
}

// ClearRAM removes apd's files in RAM, as a reboot would.
func (ap *AP) ClearRAM() { check(os.RemoveAll(ap.path("apd"))) }

// SaveFlash returns a function that puts apd's files in flash back as they are now.
func (ap *AP) SaveFlash() (restore func()) {
	state := must(os.ReadFile(ap.path("flash/state.json")))
	return func() { write(ap.path("flash/state.json"), string(state)) }
}

// Status asks apd. It gives nothing if apd does not answer.
func (ap *AP) Status() (apd.Status, bool) {
	s, err := apd.ReadStatus(apd.Config{RunDir: ap.path("apd")})
	return s, err == nil
}

// PrintedStatus is what apd status prints.
func (ap *AP) PrintedStatus() string { return ap.Do("apd status --config " + ap.path("apd.conf")) }

// ask sends one command to a control socket, and gives "" if nothing answers.
func (n Node) ask(socket, command string) (reply string) {
	_ = n.enter(func() error {
		conn, err := wpactrl.Dial(n.path(socket), nil)
		if err != nil {
			return err
		}
		defer conn.Close()
		reply, err = conn.Request(command)
		return err
	})
	return reply
}

// Neighbors returns hostapd's neighbor list for the i-th SSID, less its own entry, as "BSSID@channel".
func (ap *AP) Neighbors(i int) []string {
	var list []string
	for _, m := range regexp.MustCompile(`(?m)^(\S+) .*nr=.{22}(..)`).FindAllStringSubmatch(ap.ask("hostapd/"+ap.bssName(i), "SHOW_NEIGHBOR"), -1) {
		if m[1] != ap.BSSID(i) {
			list = append(list, fmt.Sprintf("%s@%d", m[1], must(strconv.ParseUint(m[2], 16, 8))))
		}
	}
	return list
}

// Channel is what the kernel says that the node's radio is on, or none.
func (n Node) Channel() radio.Channel {
	info, _ := n.Try("iw dev wlan info")
	return firstChannel(info)
}

// firstChannel reads the first channel that iw names, or none.
func firstChannel(info string) radio.Channel {
	var primary, freq, width, center int
	_, line, _ := strings.Cut(info, "channel ")
	if _, err := fmt.Sscanf(line, "%d (%d MHz), width: %d MHz, center1: %d", &primary, &freq, &width, &center); err != nil {
		return radio.Channel{}
	}
	return must(radio.ChannelAt(freq, center, width))
}

// Occupy keeps the radio listening on its own channel, so that the kernel refuses a switch, until stop is called.
func (ap *AP) Occupy() (stop func()) {
	write(ap.path("occupy"), fmt.Sprintf("for i in $(busybox seq 200); do iw dev wlan offchannel %d 4000; busybox sleep 1; done", ap.Channel().FreqMHz()))
	p := ap.start(ap.Name+"-occupy", "busybox sh "+ap.path("occupy"))
	return func() { p.Stop(syscall.SIGKILL) }
}

// Radar makes the driver report radar.
func (ap *AP) Radar() {
	check(os.WriteFile(fmt.Sprintf("/sys/kernel/debug/ieee80211/phy%d/hwsim/dfs_simulate_radar", ap.Radio), []byte("1"), 0))
}

// AwaitServing waits until all radios of the APs beacon.
func (r *Rig) AwaitServing(limit time.Duration, aps ...*AP) {
	for _, ap := range aps {
		for _, a := range ap.Radios {
			r.Await(a.ID()+" to beacon", limit, a.Serving)
		}
	}
}

// CopyMulticast has the AP's bridge turn multicast into unicast, or not.
func (ap *AP) CopyMulticast(on bool) {
	ap.Do(fmt.Sprintf("ip link set wlan type bridge_slave mcast_to_unicast %s", map[bool]string{true: "on", false: "off"}[on]))
}
