//go:build linux

package linux

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"roost/internal/common/file"
	"roost/openwrt"
	"roost/radio"
	"roost/radio/internal/nl80211"
)

const cutsVersion = 1

// A cut is a radio whose power we have lowered, with what it takes to undo that.
type cut struct {
	Radio      string         `json:"radio"`
	Interfaces []cutInterface `json:"interfaces"`
	FullDBm    int            `json:"full_dbm"`
	// GainDB is what its driver reports above the power that is set.
	GainDB int `json:"gain_db"`

	// on and maxDBm are its channel and that channel's limit. They are zero for an earlier apd's cut.
	on     radio.Channel
	maxDBm int
	// ended is true if it is to be undone as soon as the kernel allows.
	ended bool
	// limitDBm is the last that was set, and settling counts the looks that the driver still has to show it.
	limitDBm, settling int
}

type cutInterface struct {
	Index int    `json:"index"`
	Name  string `json:"name"`
	// ConfiguredDBm is the owner's txpower when the cut began, and BackDBm the setting to go back to. Zero is auto.
	ConfiguredDBm int `json:"configured_dbm"`
	BackDBm       int `json:"back_dbm"`

	// readDBm is what the driver made of our limit. lowLooks counts the looks in a row at which it was lower.
	readDBm, lowLooks int
}

// cutsFile is written to RAM before each radio's first step, for the guard and for the next apd.
type cutsFile struct {
	Version int    `json:"version"`
	Cuts    []*cut `json:"cuts"`
}

func (c Config) cutsPath() string { return filepath.Join(c.RunDir, "power.json") }

// readCuts gives none if the file is missing or damaged.
func (c Config) readCuts() []*cut {
	var f cutsFile
	data, _ := os.ReadFile(c.cutsPath())
	if c.RunDir == "" || json.Unmarshal(data, &f) != nil || f.Version != cutsVersion {
		return nil
	}
	cuts := slices.DeleteFunc(f.Cuts, func(k *cut) bool { return k == nil })
	for _, k := range cuts {
		k.ended = true
	}
	return cuts
}

func (c Config) writeCuts(cuts []*cut) error {
	if c.RunDir == "" {
		return errors.New("there is no folder to note the full power in")
	}
	if len(cuts) == 0 {
		if err := os.Remove(c.cutsPath()); !errors.Is(err, fs.ErrNotExist) { // the guard may have been there first
			return err
		}
		return nil
	}
	data, err := json.Marshal(cutsFile{cutsVersion, cuts})
	if err != nil {
		return err
	}
	return file.Write(c.cutsPath(), data)
}

// undo gives each interface its owner's setting. It asks netifd, since the owner may have changed that meanwhile.
func (k *cut) undo(nl kernel) (err error) {
	var devices []openwrt.Device
	if openwrt.HasNetifd() {
		devices, _ = openwrt.Devices() // without an answer, what was noted holds
	}
	for _, ifi := range k.Interfaces {
		mode, dBm := nl80211.PowerFixed, ifi.BackDBm
		for _, device := range devices {
			if ap := apOf(device, ifi.Name); ap.Interface != "" && ap.TxPowerDBm != ifi.ConfiguredDBm {
				dBm = ap.TxPowerDBm
			}
		}
		if dBm <= 0 {
			mode = nl80211.PowerAuto
		}
		err = errors.Join(err, nl.SetPower(ifi.Index, mode, dBm))
	}
	if err != nil {
		return fmt.Errorf("cannot give %s its full power: %w", k.Radio, err)
	}
	return nil
}

// undoCuts is for a process other than the apd that made them.
func (c Config) undoCuts() error {
	cuts := c.readCuts()
	if len(cuts) == 0 {
		return nil
	}
	nl, err := nl80211.Dial(func(nl80211.ScanEnd) {})
	if err != nil {
		return err
	}
	defer nl.Close()
	for _, k := range cuts {
		err = errors.Join(err, k.undo(nl))
	}
	if err != nil {
		return err
	}
	return c.writeCuts(nil)
}
