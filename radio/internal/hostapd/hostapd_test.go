//go:build linux

package hostapd

import (
	"errors"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"roost/radio"
)

var (
	ours   = radio.MAC{2, 0, 0, 0, 0, 0}
	client = radio.MAC{2, 0, 0, 0, 5, 0}
)

const (
	status = "state=ENABLED\nfreq=5180\nieee80211n=1\nieee80211ac=1\nieee80211ax=0\nbeacon_int=100\nvht_caps_info=00000000\n"
	config = "bssid=02:00:00:00:00:00\nssid=a\\e\\\"\\\\e\\xff\nkey_mgmt=WPA-PSK \n"
)

// A fake answers commands by their first word, and says OK to the rest.
type fake struct {
	conn    *net.UnixConn
	replies map[string]string

	mu       sync.Mutex
	commands []string
	monitor  *net.UnixAddr
}

func (f *fake) serve() {
	buf := make([]byte, 4096)
	for {
		n, from, err := f.conn.ReadFromUnix(buf)
		if err != nil {
			return
		}
		verb, _, _ := strings.Cut(string(buf[:n]), " ")
		f.mu.Lock()
		if f.commands = append(f.commands, string(buf[:n])); verb == "ATTACH" {
			f.monitor = from
		}
		f.mu.Unlock()
		reply, ok := f.replies[verb]
		if !ok {
			reply = "OK\n"
		}
		_, _ = f.conn.WriteToUnix([]byte(reply), from)
	}
}

func (f *fake) take() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	commands := f.commands
	f.commands = nil
	return commands
}

func start(t *testing.T, replies map[string]string, onEvent func(radio.Event)) (*fake, *Client) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "w")
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	replies["STATUS"], replies["GET_CONFIG"] = status, config
	f := &fake{conn: conn, replies: replies}
	go f.serve()
	c, err := Dial(path, "phy0", ours, onEvent)
	if err == nil {
		t.Cleanup(c.Close)
		_, err = c.Status()
	}
	if err != nil {
		t.Fatal(err)
	}
	f.take()
	return f, c
}

func expect(t *testing.T, f *fake, err error, want ...string) {
	t.Helper()
	if got := f.take(); err != nil || !slices.Equal(got, want) {
		t.Errorf("sent %q, %v\nwant %q", got, err, want)
	}
}

func TestStatus(t *testing.T) {
	_, c := start(t, map[string]string{}, nil)
	want := radio.BSS{BSSID: ours, Network: radio.Network{SSID: "a\x1b\"\\e\xff", Security: radio.Personal}, Generation: 5, Transitions: true}
	if s := c.status; s.State != radio.Up || s.FreqMHz != 5180 || s.MaxWidthMHz != 160 || s.BSS != want {
		t.Errorf("got %+v", s)
	}
}

func TestBasicBuildIsNeverToldOf11v(t *testing.T) {
	f, c := start(t, map[string]string{"BSS_TM_REQ": "UNKNOWN COMMAND\n"}, nil)
	expect(t, f, c.EnableRoaming(), "SET rrm_neighbor_report 1", "SET rrm_beacon_report 1", "UPDATE_BEACON")
	expect(t, f, c.EnableRoaming(), "SET rrm_neighbor_report 1", "SET rrm_beacon_report 1")
}

func neighborReport(n byte) []byte {
	return []byte{2, 0, 0, 0, n, 0, 0xaf, 0x18, 0, 0, 128, 44, 9, 3, 1, 255}
}

func TestSetNeighbors(t *testing.T) {
	f, c := start(t, map[string]string{"SHOW_NEIGHBOR": "02:00:00:00:01:00 ssid=61 nr=020000000100af180000802c090301ff\n02:00:00:00:00:00 ssid=61 nr=00\n"}, nil)
	expect(t, f, c.SetNeighbors([][]byte{neighborReport(1)}), "SHOW_NEIGHBOR")
	expect(t, f, c.SetNeighbors([][]byte{neighborReport(2), neighborReport(1)}), "SHOW_NEIGHBOR", "REMOVE_NEIGHBOR 02:00:00:00:01:00",
		"SET_NEIGHBOR 02:00:00:00:01:00 ssid=611b225c65ff nr=020000000100af180000802c090301ff",
		"SET_NEIGHBOR 02:00:00:00:02:00 ssid=611b225c65ff nr=020000000200af180000802c090301ff")
}

func TestTransitionHasATimerOnlyIfAsked(t *testing.T) {
	f, c := start(t, map[string]string{}, nil)
	req := radio.TransitionRequest{Candidates: [][]byte{neighborReport(1)}}
	const head, tail = "BSS_TM_REQ 02:00:00:00:05:00 pref=1 abridged=1 valid_int=97", " neighbor=02:00:00:00:01:00,6319,128,44,9,0301ff"
	expect(t, f, c.RequestTransition(client, req), head+tail)
	req.Imminent = true
	expect(t, f, c.RequestTransition(client, req), head+" disassoc_imminent=1"+tail)
	req.Imminent, req.Deadline = false, 5*time.Second
	expect(t, f, c.RequestTransition(client, req), head+" disassoc_imminent=1 disassoc_timer=48"+tail)
}

func TestSwitchKeepsTheModesAndReportsARefusal(t *testing.T) {
	f, c := start(t, map[string]string{"CHAN_SWITCH": "FAIL\n"}, nil)
	to, _ := radio.NewChannel(radio.Band5, 153, 80)
	if err := c.Announce(to); !errors.Is(err, radio.ErrRefused) {
		t.Errorf("got %v", err)
	}
	expect(t, f, nil, "CHAN_SWITCH 10 5765 center_freq1=5775 bandwidth=80 sec_channel_offset=-1 ht vht")
}

func TestADeadHostapdIsNotARefusal(t *testing.T) {
	f, c := start(t, map[string]string{}, nil)
	_ = f.conn.Close()
	if _, err := c.Status(); err == nil || errors.Is(err, radio.ErrRefused) {
		t.Errorf("got %v", err)
	}
}

// The socket holds only a few datagrams, so these writes would block if nobody read them.
func TestEventsAreDrainedBetweenCommands(t *testing.T) {
	const n = 2000
	events := make(chan radio.Event, n)
	f, _ := start(t, map[string]string{}, func(e radio.Event) { events <- e })
	for range n {
		if _, err := f.conn.WriteToUnix([]byte("<3>AP-STA-CONNECTED 02:00:00:00:05:00"), f.monitor); err != nil {
			t.Fatal(err)
		}
	}
	for range n {
		if e := <-events; e != (radio.Joined{BSSID: ours, Client: client}) {
			t.Fatalf("got %v", e)
		}
	}
}

var eventLines = map[string]radio.Event{
	"AP-STA-DISCONNECTED 02:00:00:00:05:00": radio.Left{BSSID: ours, Client: client},
	"AP-ENABLED ":                           radio.Restarted{Radio: "phy0"},
	"DFS-RADAR-DETECTED freq=5260":          radio.RadarHit{Radio: "phy0"},
	"AP-CSA-FINISHED freq=5745 dfs=0":       radio.Changed{Radio: "phy0"},
	"BEACON-RESP-RX 02:00:00:00:05:00 7 00 732c000000000000000028000468ff0200000000000000000000":         radio.BeaconReport{Client: client, Token: 7, Heard: ours, RCPI: 104},
	"BEACON-RESP-RX 02:00:00:00:05:00 0 00 012c000000000000000002000068ff0200000000000000000000":         radio.BeaconReport{Client: client, Heard: ours, RCPI: 104},
	"BEACON-RESP-RX 02:00:00:00:05:00 7 04 ":                                                             radio.BeaconReport{Client: client, Token: 7, Refused: true},
	"BEACON-RESP-RX 02:00:00:00:05:00 7 00 73":                                                           nil,
	"BSS-TM-RESP 02:00:00:00:05:00 status_code=0 bss_termination_delay=0 target_bssid=02:00:00:00:00:00": radio.TransitionResponse{Client: client, Target: ours},
	"BSS-TM-RESP 02:00:00:00:05:00 dialog_token=1 status_code=7":                                         radio.TransitionResponse{Client: client, Status: 7},
	"RX-PROBE-REQUEST sa=02:00:00:00:05:00 signal=-61":                                                   radio.Probe{BSSID: ours, Client: client, SignalDBm: -61},
	"RX-PROBE-REQUEST sa=02:00:00:00:05:00 signal=0":                                                     nil,
	"RX-PROBE-REQUEST sa=02:00:00:00:05:00 signal=-9999999999":                                           nil,
	"RX-PROBE-REQUEST signal=-61":                                                                        nil,
	"BSS-TM-RESP 02:00:00:00:05:00 status_code=-1":                                                       nil,
}

func TestParseEvent(t *testing.T) {
	for line, want := range eventLines {
		if got := parseEvent("phy0", ours, line); got != want {
			t.Errorf("%q: got %#v", line, got)
		}
	}
}

func TestParseCapabilities(t *testing.T) {
	got := parseCapabilities("02:00:00:00:05:00\nflags=[AUTH][ASSOC][AUTHORIZED]\nsupp_op_classes=735173\next_capab=04004a02\n" +
		"ht_mcs_bitmask=ffff0000000000000000\nvht_caps_info=0x0f915832\nht_caps_info=0x006f\n")
	if !got.Authorized || !got.Transitions || len(got.Bands) != 2 || got.Streams != 2 || got.MaxWidthMHz != 80 || !got.MUMIMO {
		t.Errorf("got %+v", got)
	}
	if got := parseCapabilities("flags=[AUTH][ASSOC]\next_capab=04004202\n"); got.Authorized || got.Transitions {
		t.Errorf("got %+v", got)
	}
}

func FuzzReplies(f *testing.F) {
	for line := range eventLines {
		f.Add(line)
	}
	f.Add(status + config)
	f.Fuzz(func(t *testing.T, text string) {
		parseCapabilities(text)
		parseNeighbors(text)
		Setting(text, "wlan0", "ssid")
		if r, ok := parseEvent("phy0", ours, text).(radio.TransitionResponse); ok && r.Status < 0 {
			t.Errorf("got %+v", r)
		}
		if s := parseStatus(text, text); s.beaconInterval <= 0 || len(s.BSS.SSID) > 32 {
			t.Errorf("got %+v", s)
		}
	})
}

func TestARestartSetsAllThatHostapdRemembersOfItsLastSwitch(t *testing.T) {
	for _, c := range []struct {
		band           radio.Band
		primary, width int
		modes, want    string
	}{
		{radio.Band5, 153, 80, " ht vht", "op_class 0,channel 153,ht_capab [HT40-],vht_oper_chwidth 1,vht_oper_centr_freq_seg0_idx 155"},
		{radio.Band5, 36, 160, " ht vht", "op_class 0,channel 36,ht_capab [HT40+],vht_oper_chwidth 2,vht_oper_centr_freq_seg0_idx 50,vht_capab [VHT160]"},
		{radio.Band2, 6, 20, " ht", "op_class 0,channel 6,ht_capab [HT20]"},
		{radio.Band6, 37, 320, " he eht", "op_class 137,channel 37,ht_capab [HT40-],he_oper_chwidth 2,he_oper_centr_freq_seg0_idx 47,eht_oper_chwidth 9,eht_oper_centr_freq_seg0_idx 31"},
	} {
		f, client := start(t, map[string]string{"DISABLE": "FAIL\n"}, nil)
		client.status.modes = c.modes
		to, _ := radio.NewChannel(c.band, c.primary, c.width)
		expect(t, f, client.RestartOn(to), strings.Split("DISABLE,SET "+strings.ReplaceAll(c.want, ",", ",SET ")+",ENABLE", ",")...)
	}
}

func TestSettingIsPerBSS(t *testing.T) {
	const text = "interface=wlan0\nssid=a\nbss=wlan0-1\nmulticast_to_unicast=1\nbss=wlan0-2\n"
	for device, want := range map[string]string{"wlan0": "", "wlan0-1": "1", "wlan0-2": ""} {
		if got := Setting(text, device, "multicast_to_unicast"); got != want {
			t.Errorf("%s: got %q", device, got)
		}
	}
}
