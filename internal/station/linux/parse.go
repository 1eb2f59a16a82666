//go:build linux

package linux

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"roost/internal/common/wpactrl"
	"roost/internal/station"
	"roost/radio"
)

// A network is one that the supplicant may join. bssid is zero unless it is tied to one BSS.
type network struct {
	id    string
	ssid  radio.SSID
	bssid radio.MAC
}

// parseSSID undoes the supplicant's escapes, which are Go's but for two.
func parseSSID(text string) (ssid radio.SSID) {
	_ = ssid.UnmarshalText([]byte(strings.NewReplacer(`\\`, `\\`, `\"`, `"`, `\e`, `\x1b`).Replace(text))) // one that is too long matches none
	return ssid
}

func parseNetworks(reply string) (networks []network) {
	for line := range strings.SplitSeq(reply, "\n") {
		cells := strings.Split(line, "\t")
		_, err := strconv.ParseUint(cells[0], 10, 31)
		isNetwork := err == nil && len(cells) == 4 && cells[1] != ""
		if isNetwork && !strings.Contains(cells[3], "[DISABLED]") {
			bssid, _ := radio.ParseMAC(cells[2])
			networks = append(networks, network{cells[0], parseSSID(cells[1]), bssid})
		}
	}
	return networks
}

// paused reports whether a list of networks shows one as disabled for a while, and not by its owner.
func paused(reply, id string) bool {
	for line := range strings.SplitSeq(reply, "\n") {
		if cells := strings.Split(line, "\t"); len(cells) == 4 && cells[0] == id {
			return strings.Contains(cells[3], "[TEMP-DISABLED]") && !strings.Contains(cells[3], "[DISABLED]")
		}
	}
	return false
}

func parseFreqs(reply string) (freqsMHz []int) {
	for line := range strings.SplitSeq(reply, "\n") {
		var channel, mhz int
		if _, err := fmt.Sscanf(line, " %d = %d MHz", &channel, &mhz); err == nil {
			if _, err := radio.ChannelAt(mhz, mhz, 20); err == nil {
				freqsMHz = append(freqsMHz, mhz)
			}
		}
	}
	slices.Sort(freqsMHz)
	return slices.Compact(freqsMHz)
}

func number(reply, key string) int {
	n, _ := strconv.Atoi(wpactrl.Field(reply, key))
	return n
}

func parseBSS(reply string) station.Heard {
	h := station.Heard{SSID: parseSSID(wpactrl.Field(reply, "ssid")), FreqMHz: number(reply, "freq")}
	if dBm := number(reply, "level"); dBm < 0 && dBm >= -128 { // -9999 stands for none
		h.DBm = float64(dBm)
	}
	h.BSSID, _ = radio.ParseMAC(wpactrl.Field(reply, "bssid"))
	elements, _ := hex.DecodeString(wpactrl.Field(reply, "ie"))
	for len(elements) >= 2 && len(elements) >= 2+int(elements[1]) {
		const bssLoad = 11
		if elements[0] == bssLoad && elements[1] >= 3 {
			h.Busy = float64(elements[4]) / 255
		}
		elements = elements[2+int(elements[1]):]
	}
	return h
}
