//go:build linux

package linux

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/mdlayher/wifi"

	"roost/openwrt"
	"roost/radio"
	"roost/radio/internal/nl80211"
)

// A phy caches what is slow to read and rarely changes.
type phy struct {
	nl80211.PHY
	country string
	read    time.Time
}

func (h *Hardware) phy(index int) (*phy, error) {
	if p := h.phys[index]; p != nil && time.Since(p.read) < recheckEvery {
		return p, nil
	}
	described, err := h.nl.PHY(index)
	if err != nil {
		return nil, err
	}
	p := &phy{PHY: described, read: time.Now()}
	if domain, err := h.wifi.GetRegulatoryDomain(); err == nil {
		p.country = domain.Region
	}
	if p.country == "00" { // with no country, the kernel runs no radar check
		for _, band := range p.Bands {
			band.Allowed = slices.DeleteFunc(band.Allowed, func(a radio.Allowed) bool { return a.Radar != "" })
		}
	}
	h.phys[index] = p
	return p, nil
}

// Radios implements radio.Hardware. It also attaches to any hostapd that has
// appeared or restarted.
func (h *Hardware) Radios() ([]radio.Radio, error) {
	h.checkGuard()
	if err := h.wifi.SetDeadline(time.Now().Add(nl80211.Timeout)); err != nil {
		return nil, err
	}
	interfaces, err := h.nl.Interfaces()
	if err != nil {
		return nil, err
	}
	slices.SortFunc(interfaces, func(a, b nl80211.Interface) int {
		return cmp.Or(cmp.Compare(a.PHY, b.PHY), cmp.Compare(a.Index, b.Index))
	})
	if h.dropVanished(interfaces); h.netifd != nil {
		if err := h.netifd.refresh(interfaces); err != nil {
			return nil, err
		}
	}
	var radios []radio.Radio
	for _, ifi := range interfaces {
		p, err := h.phy(ifi.PHY)
		if err != nil {
			return nil, err
		}
		device, known := openwrt.Device{Name: p.Name}, true
		if h.netifd != nil {
			device, known = h.netifd.device(ifi.Name)
		}
		b := h.bsses[ifi.MAC]
		if !known || b != nil && b.Index != ifi.Index { // a second interface with the same address cannot be up
			continue
		}
		if b == nil || b.radio != device.Name {
			if b != nil {
				b.detach()
			}
			b = &bss{radio: device.Name}
			h.bsses[ifi.MAC] = b
		}
		b.Interface = ifi
		if h.refresh(b); b.hostapd == nil {
			continue
		}
		i := slices.IndexFunc(radios, func(r radio.Radio) bool { return r.Name == device.Name })
		if i < 0 {
			i, radios = len(radios), append(radios, h.describe(p, b, device))
		}
		r := &radios[i]
		described := b.status.BSS
		described.BSSID = ifi.MAC
		r.BSSes, r.MulticastToUnicast = append(r.BSSes, described), r.MulticastToUnicast && b.toUnicast
	}
	return radios, nil
}

func (h *Hardware) dropVanished(present []nl80211.Interface) {
	for bssid, b := range h.bsses {
		same := func(ifi nl80211.Interface) bool {
			return ifi.Index == b.Index && ifi.MAC == bssid && ifi.Name == b.Name
		}
		if !slices.ContainsFunc(present, same) {
			b.detach()
			delete(h.bsses, bssid)
		}
	}
	maps.DeleteFunc(h.phys, func(index int, _ *phy) bool {
		return !slices.ContainsFunc(present, func(ifi nl80211.Interface) bool { return ifi.PHY == index })
	})
	// An AP that draws new BSSIDs at each reload must not grow this for ever.
	const maxRemembered = 64
	if len(h.neighbors) > maxRemembered {
		maps.DeleteFunc(h.neighbors, func(bssid radio.MAC, _ [][]byte) bool { return h.bsses[bssid] == nil })
	}
}

func (h *Hardware) describe(p *phy, b *bss, device openwrt.Device) radio.Radio {
	r := radio.Radio{Name: device.Name, Setting: device.Setting, State: b.status.State, Channel: b.Channel, Country: p.country}
	r.Traits = radio.Traits{Antennas: b.status.Antennas, Backhaul: b.Backhaul || device.Backhaul, MulticastToUnicast: b.toUnicast}
	if r.Channel == (radio.Channel{}) {
		r.Channel, _ = radio.ChannelAt(b.status.FreqMHz, b.status.FreqMHz, 20) // zero while hostapd picks one
		if r.State == radio.Up {
			r.State = radio.Down // hostapd believes in a beacon that the kernel does not send
		}
	}
	if band := p.Bands[r.Channel.Band]; band != nil {
		r.Allowed = band.Allowed
		r.MaxWidthMHz = max(r.Channel.WidthMHz, min(band.MaxWidthMHz, b.status.MaxWidthMHz))
	}
	if r.State == radio.Up {
		r.Survey = h.survey(b)
	}
	return r
}

// survey gives zeros where the driver has no figures.
func (h *Hardware) survey(b *bss) radio.Survey {
	surveys, _ := h.wifi.SurveyInfo(&wifi.Interface{Index: b.Index})
	for _, s := range surveys {
		if s.Frequency == b.Channel.FreqMHz() {
			return radio.Survey{Total: s.ChannelTime, Busy: s.ChannelTimeBusy, Own: s.ChannelTimeTx + s.ChannelTimeBssRx}
		}
	}
	return radio.Survey{}
}
