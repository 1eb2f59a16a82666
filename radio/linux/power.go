//go:build linux

package linux

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"roost/internal/common/logs"
	"roost/radio"
	"roost/radio/internal/nl80211"
)

const (
	// stuckDBm is what some drivers report whatever they send at. They may also say zero.
	stuckDBm = 3
	// mostGainDB is what a driver may add for four antennas.
	mostGainDB = 6
	// waverDB is how much a reading may change by rounding alone.
	waverDB = 1
	// settleLooks is how many calls of Radios a driver has to show a change.
	settleLooks = 2
	// lowLooks outlasts another program's scan, during which a driver may report the power of another channel.
	lowLooks = 5
)

var _ radio.PowerSetter = (*Hardware)(nil)

// SetPower implements radio.PowerSetter. The note and the guard come first, so that no crash leaves a radio cut.
func (h *Hardware) SetPower(name string, dBm int) error {
	k := h.cutOf(name)
	if k != nil && (dBm <= 0 || k.ended) {
		k.ended = true
		if err := h.endCuts(); err != nil {
			return err
		}
		k = nil
	}
	if dBm <= 0 {
		return nil
	}
	var err error
	if k == nil {
		k, err = h.beginCut(name)
	}
	if err != nil {
		return err
	}
	k.limitDBm, k.settling = dBm, settleLooks
	if k.WholeWiphy {
		err = h.nl.SetWiphyPower(k.PHY, nl80211.PowerLimit, min(dBm, k.FullDBm))
	}
	for _, ifi := range k.Interfaces {
		err = errors.Join(err, h.nl.SetPower(ifi.Index, nl80211.PowerLimit, min(dBm, k.FullDBm, cmp.Or(ifi.BackDBm, dBm))))
	}
	return err
}

func (h *Hardware) cutOf(name string) *cut {
	for _, k := range h.cuts {
		if k.Radio == name {
			return k
		}
	}
	return nil
}

// beginCut looks at the radio afresh, since its owner's setting must be known to be given back.
func (h *Hardware) beginCut(name string) (*cut, error) {
	h.netifd.expire()
	h.expire(name)
	radios, err := h.Radios()
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(radios, func(r radio.Radio) bool { return r.Name == name && r.Power.FullDBm > 0 })
	if i < 0 {
		return nil, fmt.Errorf("radio %q is off the air, or does not tell its power", name)
	}
	if why := radios[i].WhyFixed(); why != "" {
		return nil, errors.New("the radio is fixed: " + why)
	}
	k := h.atFullPower(radios[i])
	k.WholeWiphy = h.ownsWiphy(k)
	h.cuts = append(h.cuts, k)
	err = h.config.writeCuts(h.cuts)
	if err == nil {
		err = h.needGuard()
	}
	if err != nil {
		h.cuts = h.cuts[:len(h.cuts)-1]
		_ = h.config.writeCuts(h.cuts) // undoing a cut that was never made does no harm
		return nil, err
	}
	return k, nil
}

// ownsWiphy reports whether a cut can be set on its wiphy without touching another radio, a stranger's BSS or an interface's
// own power. That must be done where it can: newer kernels ignore an interface's setting if the driver has no channel contexts.
func (h *Hardware) ownsWiphy(k *cut) bool {
	alike := func(ifi nl80211.Interface) bool {
		return slices.ContainsFunc(k.Interfaces, func(ours cutInterface) bool {
			return ours.Index == ifi.Index && ours.readDBm == k.Interfaces[0].readDBm
		})
	}
	other := func(ifi nl80211.Interface) bool { return ifi.PHY == k.PHY && ifi.Role == nl80211.AP && !alike(ifi) }
	return !h.wiphys[k.PHY].split() && !slices.ContainsFunc(h.interfaces, other)
}

// atFullPower describes a radio that we have not cut. Its FullDBm is zero if the driver's figure is not to be believed.
func (h *Hardware) atFullPower(r radio.Radio) *cut {
	k := &cut{Radio: r.Name, on: r.Channel, maxDBm: limitOf(r)}
	believed := true
	for _, described := range r.BSSes {
		b := h.bsses[described.BSSID]
		k.PHY, k.ConfiguredDBm = b.PHY, b.device.TxPowerDBm
		configured, read := apOf(b.device, b.Name).TxPowerDBm, b.reportedDBm()
		ifi := cutInterface{Index: b.Index, Name: b.Name, ConfiguredDBm: configured, BackDBm: configured, readDBm: read}
		expected := min(cmp.Or(configured, k.maxDBm), cmp.Or(k.maxDBm, configured))
		if read < expected || expected == 0 { // the kernel does not say why, and it may have been set with iw
			ifi.BackDBm, expected = read, read
		}
		believed = believed && read-expected <= mostGainDB && (read > stuckDBm || read > 0 && read == configured)
		if expected > k.FullDBm {
			k.FullDBm, k.GainDB = expected, read-expected
		}
		k.Interfaces = append(k.Interfaces, ifi)
	}
	if !believed {
		k.FullDBm = 0
	}
	return k
}

// limitOf is the kernel's limit on the radio's primary channel, or zero.
func limitOf(r radio.Radio) int {
	for _, al := range r.Allowed {
		if al.Number == r.Channel.Primary {
			return al.MaxDBm
		}
	}
	return 0
}

func (b *bss) reportedDBm() int {
	for _, link := range b.Links {
		if link.MAC == b.bssid {
			return link.PowerDBm
		}
	}
	return b.PowerDBm
}

// addPowers gives the radios theirs, and ends the cuts that no longer fit their radio.
func (h *Hardware) addPowers(radios []radio.Radio) {
	for _, k := range h.cuts {
		i := slices.IndexFunc(radios, func(r radio.Radio) bool { return r.Name == k.Radio && r.State == radio.Up })
		k.ended = k.ended || i < 0 || !h.fits(k, radios[i])
	}
	cuts := len(h.cuts)
	if err := h.endCuts(); err != nil && !h.cutsStuck {
		logs.Warn(h.log, "%v", err)
	}
	h.cutsStuck = slices.ContainsFunc(h.cuts, func(k *cut) bool { return k.ended })
	if len(h.cuts) < cuts {
		h.rereadPowers()
	}
	for i, r := range radios {
		if r.State != radio.Up {
			continue
		}
		k := h.cutOf(r.Name)
		if k == nil {
			full := h.atFullPower(r).FullDBm
			radios[i].Power = radio.Power{DBm: full, FullDBm: full}
			continue
		}
		dBm := 1
		for _, described := range r.BSSes {
			dBm = max(dBm, h.bsses[described.BSSID].reportedDBm()-k.GainDB)
		}
		radios[i].Power = radio.Power{DBm: min(dBm, k.FullDBm), FullDBm: k.FullDBm}
	}
}

// fits reports whether a radio is still as it was cut.
func (h *Hardware) fits(k *cut, r radio.Radio) bool {
	if r.Channel != k.on || limitOf(r) != k.maxDBm || len(r.BSSes) != len(k.Interfaces) {
		return false
	}
	for i, ifi := range k.Interfaces {
		b := h.bsses[r.BSSes[i].BSSID]
		if b.Index != ifi.Index || apOf(b.device, b.Name).TxPowerDBm != ifi.ConfiguredDBm {
			return false
		}
	}
	ours := true
	for i := range k.Interfaces {
		ifi := &k.Interfaces[i]
		ours = k.follow(ifi, h.bsses[r.BSSes[i].BSSID].reportedDBm()) && ours
		if ifi.lowLooks > 0 {
			h.expire(k.Radio) // a new country would explain it
		}
	}
	k.settling = max(0, k.settling-1)
	return ours
}

// follow takes an interface's reading, and reports whether that is still our doing. If not, it becomes the setting to go back to.
func (k *cut) follow(ifi *cutInterface, readDBm int) (ours bool) {
	if k.settling > 0 {
		ifi.readDBm = readDBm
	}
	ifi.lowLooks++
	if readDBm >= ifi.readDBm-waverDB || readDBm == 0 {
		ifi.lowLooks = 0
	}
	// A reading that has risen but stays within our limit is only a slow driver's.
	dBm := readDBm - k.GainDB
	risen := readDBm > ifi.readDBm+waverDB && dBm > k.limitDBm+waverDB
	if !risen && ifi.lowLooks < lowLooks {
		return true
	}
	if dBm != k.FullDBm { // or else netifd has only set the owner's again
		ifi.BackDBm = max(1, dBm)
	}
	return false
}

// endCuts undoes those that have ended. One that fails stays, for the next try.
func (h *Hardware) endCuts() (err error) {
	before := len(h.cuts)
	h.cuts = slices.DeleteFunc(h.cuts, func(k *cut) bool {
		if !k.ended {
			return false
		}
		failure := k.undo(h.nl)
		err = errors.Join(err, failure)
		return failure == nil
	})
	if len(h.cuts) < before {
		err = errors.Join(err, h.config.writeCuts(h.cuts))
		h.releaseGuard()
	}
	return err
}

func (h *Hardware) endAllCuts() error {
	for _, k := range h.cuts {
		k.ended = true
	}
	return h.endCuts()
}

// rereadPowers brings the BSSes' readings up to date after a change.
func (h *Hardware) rereadPowers() {
	interfaces, _ := h.nl.Interfaces() // the next Radios tells of a failure
	for _, ifi := range interfaces {
		for _, b := range h.bsses {
			if b.Index == ifi.Index {
				b.PowerDBm = ifi.PowerDBm
			}
		}
	}
}

// keepPowersDuringScans replaces the readings of wiphys that scan, which may be those of the scanned channel, with the last ones.
func (h *Hardware) keepPowersDuringScans(interfaces []nl80211.Interface) {
	const longestScan = 5 * time.Second // its end may have been missed
	for _, scanner := range h.bsses {
		if time.Since(scanner.scanStarted) > longestScan {
			continue
		}
		for i, ifi := range interfaces {
			last := slices.IndexFunc(h.interfaces, func(was nl80211.Interface) bool { return was.Index == ifi.Index })
			if ifi.PHY == scanner.PHY && last >= 0 {
				interfaces[i].PowerDBm = h.interfaces[last].PowerDBm
			}
		}
	}
}
