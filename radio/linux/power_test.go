//go:build linux

package linux

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"roost/radio"
	"roost/radio/internal/nl80211"
)

func (k kernelOf) SetPower(index int, mode nl80211.PowerMode, dBm int) error {
	for i, ifi := range k.b.interfaces {
		if ifi.Index == index && k.b.powerErr == nil {
			k.b.settings = append(k.b.settings, fmt.Sprint(ifi.Name, []string{" auto ", " limit ", " fixed "}[mode], dBm))
			if !k.b.wiphyOnly {
				k.b.setPower(&k.b.interfaces[i], mode, dBm)
			}
		}
	}
	return k.b.powerErr
}

func (k kernelOf) SetWiphyPower(_ int, mode nl80211.PowerMode, dBm int) error {
	if k.b.powerErr != nil {
		return k.b.powerErr
	}
	k.b.wiphySettings = append(k.b.wiphySettings, dBm)
	for i := range k.b.interfaces {
		k.b.setPower(&k.b.interfaces[i], mode, dBm)
	}
	return nil
}

// setPower keeps to the channel's limit, as mac80211 does.
func (b *box) setPower(ifi *nl80211.Interface, mode nl80211.PowerMode, dBm int) {
	ifi.PowerDBm = map[int]int{1: 20, 36: 23 - b.lessDB, 100: 27}[ifi.Channel.Primary]
	if mode != nl80211.PowerAuto {
		ifi.PowerDBm = min(ifi.PowerDBm, dBm)
	}
	if b.drive != nil {
		ifi.PowerDBm = b.drive(ifi.PowerDBm)
	}
}

// sends compares the first radio's power, and what the kernel has been told since the last call.
func (b *box) sends(dBm, fullDBm int, settings string) {
	b.t.Helper()
	got := b.radios()[0].Power
	if told := strings.Join(b.settings, ", "); got != (radio.Power{DBm: dBm, FullDBm: fullDBm}) || told != settings {
		b.t.Errorf("got %+v after %q, want %d of %d dBm after %q", got, told, dBm, fullDBm, settings)
	}
	b.settings = nil
}

// cutAP is a radio that its owner has set to 20 dBm, and that has been cut to 12.
func cutAP(t *testing.T) *box {
	b := oneAP(t)
	b.interfaces[0].PowerDBm = 20
	b.netifdSays(apStatus(`, "txpower": 20`, ""))
	b.must(b.SetPower("radio0", 12))
	b.sends(12, 20, "ap0 limit 12")
	b.sends(12, 20, "")
	return b
}

func TestTheOwnersSettingIsNeverExceededAndComesBack(t *testing.T) {
	for name, c := range map[string]struct {
		radioOptions, apOptions string
		reportedDBm, fullDBm    int
		back                    string
	}{
		"auto":                   {"", "", 23, 23, "auto 0"},
		"txpower":                {`, "txpower": "17.5"`, "", 17, 17, "fixed 17"},
		"txpower over the limit": {`, "txpower": 30`, "", 23, 23, "fixed 30"},
		"vif_txpower":            {`, "txpower": 20`, `, "vif_txpower": 15`, 15, 15, "fixed 15"},
		"set with iw":            {`, "txpower": 20`, "", 14, 14, "fixed 14"},
	} {
		t.Run(name, func(t *testing.T) {
			b := oneAP(t)
			b.interfaces[0].PowerDBm = c.reportedDBm
			b.netifdSays(apStatus(c.radioOptions, c.apOptions))
			b.sends(c.fullDBm, c.fullDBm, "")
			b.must(b.SetPower("radio0", 10))
			b.sends(10, c.fullDBm, "ap0 limit 10")
			b.must(b.SetPower("radio0", 40))
			b.sends(c.fullDBm, c.fullDBm, fmt.Sprint("ap0 limit ", c.fullDBm))
			b.must(b.SetPower("radio0", 0))
			b.sends(c.fullDBm, c.fullDBm, "ap0 "+c.back)
			if _, err := os.Stat(b.config.cutsPath()); err == nil || b.guard != nil {
				t.Error("the note or the guard is left")
			}
		})
	}
}

func TestOnlyTheRadiosOwnInterfacesAreSet(t *testing.T) {
	b := newBox(t)
	for i, ifi := range []struct {
		on  radio.Channel
		dBm int
	}{{on(radio.Band5, 36, 20), 23}, {on(radio.Band5, 36, 20), 10}, {on(radio.Band2, 1, 20), 20}} {
		b.add(fmt.Sprint("ap", i), nl80211.AP, mac(byte(i+1)), ifi.on).PowerDBm = ifi.dBm
		b.hostapd(fmt.Sprint("ap", i), ifi.on.FreqMHz())
	}
	b.must(b.SetPower("phy0.1", 15))
	b.sends(15, 23, "ap0 limit 15, ap1 limit 10")
	b.must(b.Close())
	if got := strings.Join(b.settings, ", "); got != "ap0 auto 0, ap1 fixed 10" || b.wiphySettings != nil {
		t.Errorf("at the end: %s, and for the wiphy %v", got, b.wiphySettings)
	}
}

func TestAKernelThatOnlyHeedsTheWiphyIsCutAndRestored(t *testing.T) {
	b := oneAP(t)
	b.wiphyOnly, b.interfaces[0].PowerDBm = true, 20
	b.netifdSays(apStatus(`, "txpower": 20`, ""))
	b.must(b.SetPower("radio0", 12))
	b.sends(12, 20, "ap0 limit 12")
	b.interfaces = nil // the wiphy's setting outlasts its interfaces
	b.netifdSays(`{"radio0": {"config": {"txpower": 17}}}`)
	b.radios()
	if got := fmt.Sprint(b.wiphySettings); got != "[12 17]" {
		t.Errorf("the wiphy was set to %s", got)
	}
}

func TestACutEndsWhenItsRadioChanges(t *testing.T) {
	t.Run("the owner's txpower", func(t *testing.T) {
		b := cutAP(t)
		b.netifdSays(apStatus(`, "txpower": 8`, ""))
		b.sends(8, 8, "ap0 fixed 8")
	})
	t.Run("its txpower, before apd has seen that", func(t *testing.T) {
		b := cutAP(t)
		b.netifdSays(apStatus("", ""))
		b.must(b.SetPower("radio0", 0))
		b.sends(23, 23, "ap0 auto 0")
	})
	t.Run("the channel", func(t *testing.T) {
		b := cutAP(t)
		b.interfaces[0].Channel = on(radio.Band5, 100, 20)
		b.sends(20, 20, "ap0 fixed 20")
	})
	t.Run("the country", func(t *testing.T) {
		b := cutAP(t)
		b.lessDB, b.interfaces[0].PowerDBm = 14, 9
		b.radios()
		b.sends(9, 9, "ap0 fixed 20")
	})
	t.Run("a restart by netifd", func(t *testing.T) {
		b := cutAP(t)
		b.interfaces[0].Index++
		b.netifdSays(apStatus(`, "txpower": 20`, `, "vif_txpower": 14`))
		b.sends(14, 14, "ap0 fixed 14")
	})
	for _, dBm := range []int{7, 16} {
		t.Run(fmt.Sprint("iw sets ", dBm), func(t *testing.T) {
			b := cutAP(t)
			b.interfaces[0].PowerDBm = dBm
			for range lowLooks {
				b.radios()
			}
			b.must(b.SetPower("radio0", 0))
			b.sends(dBm, dBm, fmt.Sprint("ap0 fixed ", dBm))
		})
	}
}

func TestAScanIsNoChangeOfPower(t *testing.T) {
	b := cutAP(t)
	b.must(b.Scan("radio0", []int{5745}))
	b.interfaces[0].PowerDBm = 6
	for range 2 * lowLooks {
		b.sends(12, 20, "")
	}
}

func TestTheNextApdDoesNotTakeACutForFullPower(t *testing.T) {
	b := cutAP(t)
	b.powerErr = errors.New("busy")
	b.restart()
	b.sends(12, 20, "")
	b.powerErr = nil
	b.sends(20, 20, "ap0 fixed 20")
}

func TestNoCutIsMadeOrKeptWithoutAGuard(t *testing.T) {
	b := cutAP(t)
	b.must(b.guard.cmd.Process.Kill())
	_, _ = b.guard.cmd.Process.Wait()
	b.sends(20, 20, "ap0 fixed 20")
	b.Hardware.config.Guard = nil
	if b.SetPower("radio0", 12) == nil {
		t.Error("it was cut")
	}
	b.sends(20, 20, "")
}

func TestOddDrivers(t *testing.T) {
	for _, dBm := range []int{0, 3, 31} {
		b := oneAP(t)
		b.interfaces[0].PowerDBm = dBm
		if b.SetPower("phy0", 2) == nil {
			t.Errorf("one that always says %d dBm was cut", dBm)
		}
		b.sends(0, 0, "")
	}
	b := oneAP(t)
	b.drive = func(dBm int) int { return dBm + 3 } // the gain of two antennas
	b.interfaces[0].PowerDBm = 26
	b.sends(23, 23, "")
	b.must(b.SetPower("phy0", 21))
	b.sends(21, 23, "ap0 limit 21")
}

func FuzzCuts(f *testing.F) {
	f.Add([]byte(`{"version":1,"cuts":[null,{"radio":"a","interfaces":[{"index":3,"back_dbm":20}]}]}`))
	c := Config{RunDir: f.TempDir()}
	f.Fuzz(func(t *testing.T, text []byte) {
		if err := os.WriteFile(c.cutsPath(), text, 0o600); err != nil {
			t.Fatal(err)
		}
		for _, k := range c.readCuts() {
			if !k.ended {
				t.Errorf("%+v would be kept", k)
			}
		}
	})
}
