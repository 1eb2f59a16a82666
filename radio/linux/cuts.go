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
	"roost/internal/common/ubus"
	"roost/radio"
	"roost/radio/internal/nl80211"
)

const cutsVersion = 1

// A cut is a radio whose power we have lowered, with what it takes to undo that.
type cut struct {
	Radio      string         `json:"radio"`
	Interfaces []cutInterface `json:"interfaces"`
	PHY        int            `json:"phy"`
	// WholeWiphy is true if the wiphy is set too, and ConfiguredDBm is then the owner's txpower for it when the cut began.
	WholeWiphy    bool `json:"whole_wiphy"`
	ConfiguredDBm int  `json:"configured_dbm"`
	FullDBm       int  `json:"full_dbm"`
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

// undo gives the radio its owner's settings. It asks netifd, since the owner may have changed them meanwhile.
func (k *cut) undo(nl kernel) error {
	device, known := k.device()
	interfaces, err := nl.Interfaces()
	if k.WholeWiphy {
		dBm := k.highestBackDBm()
		if known && device.TxPowerDBm != k.ConfiguredDBm {
			dBm = device.TxPowerDBm
		}
		err = errors.Join(err, nl.SetWiphyPower(k.PHY, ownersMode(dBm), dBm))
	}
	for _, ifi := range interfaces {
		if dBm, ours := k.backDBm(ifi, apOf(device, ifi.Name)); ours {
			err = errors.Join(err, nl.SetPower(ifi.Index, ownersMode(dBm), dBm))
		}
	}
	if err != nil {
		return fmt.Errorf("cannot give %s its full power: %w", k.Radio, err)
	}
	return nil
}

// device asks netifd for the radio. Without an answer, what was noted holds.
func (k *cut) device() (_ ubus.Device, known bool) {
	var n netifd
	if ubus.HasNetifd() {
		n.devices, _ = ubus.Devices()
	}
	return n.named(k.Radio)
}

// backDBm gives the setting that an interface is to go back to, if the cut has touched it. One that is new has only had the wiphy's.
func (k *cut) backDBm(ifi nl80211.Interface, now ubus.AP) (dBm int, touched bool) {
	configured := now.Interface != ""
	i := slices.IndexFunc(k.Interfaces, func(was cutInterface) bool { return was.Index == ifi.Index })
	switch {
	case i < 0:
		return now.TxPowerDBm, configured && k.WholeWiphy
	case configured && now.TxPowerDBm != k.Interfaces[i].ConfiguredDBm:
		return now.TxPowerDBm, true
	}
	return k.Interfaces[i].BackDBm, true
}

func (k *cut) highestBackDBm() (dBm int) {
	for _, ifi := range k.Interfaces {
		if ifi.BackDBm <= 0 {
			return 0
		}
		dBm = max(dBm, ifi.BackDBm)
	}
	return dBm
}

// ownersMode is how OpenWrt sets a txpower, or the lack of one.
func ownersMode(dBm int) nl80211.PowerMode {
	if dBm <= 0 {
		return nl80211.PowerAuto
	}
	return nl80211.PowerFixed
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
