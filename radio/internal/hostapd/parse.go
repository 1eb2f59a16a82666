package hostapd

import (
	"encoding/hex"
	"math"
	"strconv"
	"strings"
	"time"

	"roost/internal/common/wpactrl"
	"roost/radio"
	"roost/radio/internal/dot11"
)

// Status is what hostapd says of a BSS and its radio.
type Status struct {
	State radio.State
	// Starting is true while a radio that is Down looks for a channel or waits for its country.
	Starting bool
	FreqMHz  int
	// MaxWidthMHz is the widest block that the configured modes define. The VHT capabilities
	// do not tell: hostapd clears their 160 MHz bit at each switch to a narrower block.
	MaxWidthMHz int
	Antennas    int
	BSS         radio.BSS

	beaconInterval time.Duration
	modes          string // as words for CHAN_SWITCH
}

var modes = []struct {
	key, word   string
	generation  radio.Generation
	maxWidthMHz int
}{
	{"ieee80211n", " ht", 4, 40},
	{"ieee80211ac", " vht", 5, 160},
	{"ieee80211ax", " he", 6, 160},
	{"ieee80211be", " eht", 7, 320},
}

func parseStatus(status, config string) Status {
	s := Status{State: radio.Down, MaxWidthMHz: 20}
	switch wpactrl.Field(status, "state") {
	case "ENABLED":
		s.State = radio.Up
	case "DFS":
		s.State = radio.Checking
	case "COUNTRY_UPDATE", "ACS", "HT_SCAN":
		s.Starting = true
	}
	s.FreqMHz, _ = strconv.Atoi(wpactrl.Field(status, "freq"))
	const timeUnit = 1024 * time.Microsecond
	s.beaconInterval = 100 * timeUnit
	if tu, err := strconv.ParseUint(wpactrl.Field(status, "beacon_int"), 10, 16); err == nil && tu > 0 {
		s.beaconInterval = time.Duration(tu) * timeUnit
	}
	for _, m := range modes {
		if wpactrl.Field(status, m.key) == "1" {
			s.modes += m.word
			s.BSS.Generation, s.MaxWidthMHz = m.generation, m.maxWidthMHz
		}
	}
	if vht := hexField(status, "vht_caps_info"); vht&muBeamformer != 0 {
		s.Antennas = int(vht>>16&7) + 1 // its sounding dimensions
	}
	// Fields that are missing or garbled stay zero, which matches no real BSS.
	s.BSS.BSSID, _ = radio.ParseMAC(wpactrl.Field(config, "bssid"))
	_ = s.BSS.SSID.UnmarshalText([]byte(hostapdEscapes.Replace(wpactrl.Field(config, "ssid"))))
	s.BSS.Security = security(wpactrl.Field(config, "key_mgmt"))
	return s
}

// hostapdEscapes turns hostapd's escapes into those of radio.SSID.
var hostapdEscapes = strings.NewReplacer(`\\`, `\\`, `\e`, `\x1b`, `\"`, `"`)

func security(keyManagement string) radio.Security {
	switch {
	case strings.Contains(keyManagement, "PSK"), strings.Contains(keyManagement, "SAE"):
		return radio.Personal
	case keyManagement == "", strings.Contains(keyManagement, "OWE"):
		return radio.Open
	}
	return radio.Enterprise
}

// Capabilities is what a client said of itself when it associated.
type Capabilities struct {
	Authorized  bool
	Transitions bool
	// FT is true if its key management is 802.11r's, and NoFT if it is not. A basic build tells neither.
	FT, NoFT bool
	radio.Abilities
}

func parseCapabilities(reply string) Capabilities {
	// A garbled field yields the bytes before the damage.
	extended, _ := hex.DecodeString(wpactrl.Field(reply, "ext_capab"))
	classes, _ := hex.DecodeString(wpactrl.Field(reply, "supp_op_classes"))
	authorized, ft := strings.Contains(wpactrl.Field(reply, "flags"), "[AUTHORIZED]"), isFT(wpactrl.Field(reply, "AKMSuiteSelector"))
	return Capabilities{
		Authorized:  authorized,
		FT:          ft,
		NoFT:        authorized && !ft,
		Transitions: dot11.SupportsTransitions(extended),
		Abilities:   parseAbilities(reply, classes),
	}
}

func hexField(reply, key string) uint64 {
	n, _ := strconv.ParseUint(strings.TrimPrefix(wpactrl.Field(reply, key), "0x"), 16, 32)
	return n
}

// Bits of the HT and VHT capabilities.
const (
	ht40, vht160               = 0x02, 0x0c
	muBeamformer, muBeamformee = 1 << 19, 1 << 20
)

func parseAbilities(reply string, classes []byte) radio.Abilities {
	vht := hexField(reply, "vht_caps_info")
	a := radio.Abilities{Bands: dot11.Bands(classes), MUMIMO: vht&muBeamformee != 0}
	mask, _ := hex.DecodeString(wpactrl.Field(reply, "ht_mcs_bitmask"))
	for ; a.Streams < min(4, len(mask)) && mask[a.Streams] != 0; a.Streams++ {
	}
	switch {
	case vht&vht160 != 0:
		a.MaxWidthMHz = 160
	case vht != 0:
		a.MaxWidthMHz = 80
	case hexField(reply, "ht_caps_info")&ht40 != 0:
		a.MaxWidthMHz = 40
	}
	return a
}

type neighbor struct {
	bssid  radio.MAC
	report string // in hex
}

func parseNeighbors(reply string) []neighbor {
	var list []neighbor
	for line := range strings.SplitSeq(reply, "\n") {
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		if bssid, err := radio.ParseMAC(words[0]); err == nil {
			list = append(list, neighbor{bssid, value(words, "nr=")})
		}
	}
	return list
}

func value(words []string, prefix string) string {
	for _, word := range words {
		if v, ok := strings.CutPrefix(word, prefix); ok {
			return v
		}
	}
	return ""
}

// parseEvent returns nil for lines that are of no interest or make no sense.
func parseEvent(radioName string, bssid radio.MAC, line string) radio.Event {
	words := strings.Fields(line)
	if len(words) == 0 {
		return nil
	}
	switch words[0] {
	case "RX-PROBE-REQUEST":
		return parseProbe(bssid, words)
	case "AP-ENABLED":
		return radio.Restarted{Radio: radioName}
	case "DFS-RADAR-DETECTED":
		return radio.RadarHit{Radio: radioName}
	case "AP-DISABLED", "AP-CSA-FINISHED", "CTRL-EVENT-CHANNEL-SWITCH", "CTRL-EVENT-TERMINATING",
		"DFS-CAC-START", "DFS-CAC-COMPLETED", "DFS-NEW-CHANNEL", "DFS-NOP-FINISHED", "WDS-STA-INTERFACE-ADDED":
		return radio.Changed{Radio: radioName}
	}
	if len(words) < 2 {
		return nil
	}
	client, err := radio.ParseMAC(words[1])
	if err != nil {
		return nil
	}
	switch words[0] {
	case "AP-STA-CONNECTED":
		return radio.Joined{BSSID: bssid, Client: client}
	case "AP-STA-DISCONNECTED":
		return radio.Left{BSSID: bssid, Client: client}
	case "BEACON-RESP-RX":
		return parseBeaconReport(client, words[2:])
	case "BSS-TM-RESP":
		status, err := strconv.ParseUint(value(words, "status_code="), 10, 8)
		if err != nil {
			return nil
		}
		target, _ := radio.ParseMAC(value(words, "target_bssid=")) // only acceptances have one
		return radio.TransitionResponse{Client: client, Status: int(status), Target: target}
	}
	return nil
}

// parseProbe drops a probe whose driver gave no signal, which hostapd writes as zero.
func parseProbe(bssid radio.MAC, words []string) radio.Event {
	client, err := radio.ParseMAC(value(words, "sa="))
	dBm, _ := strconv.ParseInt(value(words, "signal="), 10, 32)
	if err != nil || dBm >= 0 || dBm < math.MinInt8 {
		return nil
	}
	return radio.Probe{BSSID: bssid, Client: client, SignalDBm: int(dBm)}
}

// parseBeaconReport reads a token, a mode and, unless it is empty, a report.
func parseBeaconReport(client radio.MAC, words []string) radio.Event {
	if len(words) < 2 {
		return nil
	}
	token, err := strconv.ParseUint(words[0], 10, 8)
	if err != nil {
		return nil
	}
	b, err := hex.DecodeString(strings.Join(words[1:], ""))
	if err != nil {
		return nil
	}
	report, err := dot11.ParseBeaconReport(b[0], b[1:])
	if err != nil {
		return nil
	}
	report.Client, report.Token = client, int(token)
	return report
}

// Setting returns the value of a key for one device in the text of a hostapd config.
func Setting(config, device, key string) (setting string) {
	var section string
	for line := range strings.Lines(config) {
		switch k, v, _ := strings.Cut(strings.TrimSpace(line), "="); {
		case k == "interface" || k == "bss":
			section = v
		case k == key && section == device:
			setting = v
		}
	}
	return setting
}
