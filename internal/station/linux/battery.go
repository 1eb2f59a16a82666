//go:build linux

package linux

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const powerSupplies = "/sys/class/power_supply"

// drained returns the share of the batteries that is used up, which is none while they charge.
func drained(dir string) (share float64, found bool) {
	supplies, _ := os.ReadDir(dir)
	var batteries float64
	for _, s := range supplies {
		read := func(name string) string {
			text, _ := os.ReadFile(filepath.Join(dir, s.Name(), name))
			return strings.TrimSpace(string(text))
		}
		percent, err := strconv.ParseUint(read("capacity"), 10, 8)
		if read("type") != "Battery" || read("scope") == "Device" || err != nil { // a mouse has one too
			continue
		}
		if read("status") == "Charging" {
			return 0, true
		}
		share, batteries = share+1-min(float64(percent), 100)/100, batteries+1
	}
	return share / max(batteries, 1), batteries > 0
}
