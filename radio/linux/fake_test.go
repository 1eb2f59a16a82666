//go:build linux

package linux

import (
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"roost/radio"
	"roost/radio/internal/nl80211"
)

func on(band radio.Band, primary, widthMHz int) radio.Channel {
	c, err := radio.NewChannel(band, primary, widthMHz)
	if err != nil {
		panic(err)
	}
	return c
}

func mac(n byte) radio.MAC { return radio.MAC{2, 0, 0, 0, 0, n} }

// A box is an AP: a faked kernel, hostapd sockets and, if asked for, netifd.
type box struct {
	t          *testing.T
	config     Config
	interfaces []nl80211.Interface
	ranges     []nl80211.Range
	stations   map[int][]radio.Station
	ubus       string
	// drive is what the driver reports at a power setting, and powerErr its refusal of one.
	drive    func(dBm int) int
	powerErr error
	// settings lists the power settings that the kernel was given.
	settings      []string
	wiphySettings []int
	// wiphyOnly makes the kernel ignore an interface's power.
	wiphyOnly bool
	// lessDB lowers the limit of channel 36, as another country would.
	lessDB int
	*Hardware
}

func newBox(t *testing.T) *box {
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	b := &box{t: t, config: Config{ControlDir: dir, RunDir: dir, Guard: []string{"/bin/cat"}}, stations: map[int][]radio.Station{}}
	b.restart()
	return b
}

// restart starts another apd, as after a crash.
func (b *box) restart() {
	h := newHardware(b.config, log.New(io.Discard, "", 0))
	h.nl, b.Hardware = kernelOf{b}, h
	b.t.Cleanup(func() { _ = h.Close() })
}

// add adds an interface. Its index is one that this machine has not.
func (b *box) add(name string, role nl80211.Role, address radio.MAC, channel radio.Channel) *nl80211.Interface {
	b.interfaces = append(slices.Grow(b.interfaces, 16), nl80211.Interface{Index: 1<<20 + len(b.interfaces), Name: name, Role: role, MAC: address, Channel: channel})
	return &b.interfaces[len(b.interfaces)-1]
}

// netifdSays installs a ubus that gives this status, knows the radios in it, and notes its other calls.
func (b *box) netifdSays(status string) {
	first := b.ubus == ""
	b.ubus = filepath.Join(b.config.RunDir, "ubus")
	const script = "#!/bin/sh\n[ \"$3\" != status ] || exec /bin/cat \"$0.status\"\necho \"$3 $4\" >>\"$0.calls\"\n" +
		"name=${4#*:}\n/bin/grep -qF \"${name%?}\" \"$0.status\"\n"
	b.must(os.WriteFile(b.ubus+".status", []byte(status), 0o600))
	if first {
		b.must(os.WriteFile(b.ubus, []byte(script), 0o700))
		b.restart()
	}
	b.netifd.expire()
}

func (b *box) netifdCalls() string {
	text, _ := os.ReadFile(b.ubus + ".calls")
	return strings.NewReplacer(`{"device":"`, "", "\"}\n", ";").Replace(string(text))
}

func (b *box) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *box) radios() []radio.Radio {
	b.t.Helper()
	radios, err := b.Radios()
	b.must(err)
	return radios
}

// shows compares the radios, each as its name, state, channel, last bytes of its BSSIDs, and what is special.
func (b *box) shows(want string) {
	b.t.Helper()
	var got []string
	for _, r := range b.radios() {
		line := fmt.Sprint(r.Name, " ", r.State, " ", r.Channel)
		for _, s := range r.BSSes {
			line += fmt.Sprint(" :", s.BSSID[5])
		}
		for word, is := range map[string]bool{" backhaul": r.Backhaul, " mld": r.MultiLink} {
			if is {
				line += word
			}
		}
		if r.WayBack != (radio.Channel{}) {
			line += " back to " + r.WayBack.String()
		}
		got = append(got, line)
	}
	if strings.Join(got, "; ") != want {
		b.t.Errorf("got  %s\nwant %s", strings.Join(got, "; "), want)
	}
}

type kernelOf struct{ b *box }

func (k kernelOf) Interfaces() ([]nl80211.Interface, error) { return slices.Clone(k.b.interfaces), nil }
func (k kernelOf) Country() (string, error)                 { return "DE", nil }
func (k kernelOf) Survey(int, int) radio.Survey             { return radio.Survey{} }
func (k kernelOf) Scan(int, []int) error                    { return nil }
func (k kernelOf) SetWeight(int, radio.MAC, int) error      { return nil }
func (k kernelOf) Close()                                   {}

func (k kernelOf) Heard(int, time.Duration) ([]radio.Heard, error) { return nil, nil }

func (k kernelOf) Stations(index int) ([]radio.Station, error) {
	return slices.Clone(k.b.stations[index]), nil
}

func (k kernelOf) PHY(int) (nl80211.PHY, error) {
	return nl80211.PHY{Name: "phy0", Ranges: k.b.ranges, Bands: map[radio.Band]*nl80211.Band{
		radio.Band2: {MaxWidthMHz: 40, Allowed: []radio.Allowed{{Number: 1, MaxDBm: 20}, {Number: 6}}},
		radio.Band5: {MaxWidthMHz: 160, Allowed: []radio.Allowed{{Number: 36, MaxDBm: 23 - k.b.lessDB}, {Number: 100, MaxDBm: 27}, {Number: 149}}},
	}}, nil
}

// A fakeHostapd answers a command as it is told to, whole or by its first word, and otherwise with OK.
type fakeHostapd struct {
	mu       sync.Mutex
	replies  map[string]string
	commands []string
}

func (b *box) hostapd(socket string, freqMHz int) *fakeHostapd {
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: filepath.Join(b.config.ControlDir, socket)})
	b.must(err)
	b.t.Cleanup(func() { _ = conn.Close() })
	f := &fakeHostapd{replies: map[string]string{"GET_CONFIG": "ssid=home\nkey_mgmt=SAE\n", "STA": "FAIL\n", "SHOW_NEIGHBOR": "\n"}}
	f.is("ENABLED", freqMHz)
	go func() {
		for buf := make([]byte, 4096); ; {
			n, from, err := conn.ReadFromUnix(buf)
			if err != nil {
				return
			}
			_, _ = conn.WriteToUnix([]byte(f.answer(string(buf[:n]))), from)
		}
	}()
	return f
}

func (f *fakeHostapd) answer(command string) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.commands = append(f.commands, command)
	verb, _, _ := strings.Cut(command, " ")
	for _, key := range []string{command, verb} {
		if reply, ok := f.replies[key]; ok {
			return reply
		}
	}
	return "OK\n"
}

func (f *fakeHostapd) says(command, reply string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.replies[command] = reply
}

func (f *fakeHostapd) is(state string, freqMHz int) {
	f.says("STATUS", fmt.Sprintf("state=%s\nfreq=%d\nieee80211n=1\nieee80211ac=1\nvht_caps_info=00000000\n", state, freqMHz))
}

func (f *fakeHostapd) knows(client radio.MAC) {
	f.says("STA "+client.String(), "flags=[AUTH][ASSOC][AUTHORIZED]\next_capab=00000800\n")
}

// took reports whether a command has started so since the last call.
func (f *fakeHostapd) took(prefix string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	commands := f.commands
	f.commands = nil
	return slices.ContainsFunc(commands, func(c string) bool { return strings.HasPrefix(c, prefix) })
}
