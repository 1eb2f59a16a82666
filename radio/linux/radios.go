//go:build linux

package linux

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"roost/radio"
	"roost/radio/internal/nl80211"
)

// Radios implements radio.Hardware. It also attaches to any hostapd that has
// appeared or restarted.
func (h *Hardware) Radios() ([]radio.Radio, error) {
	h.checkGuard()
	if err := h.listInterfaces(); err != nil {
		return nil, err
	}
	if h.configs.refresh(h.config.ControlDir) { // a reload in place shows in nothing else
		h.netifd.expire()
	}
	if err := h.netifd.refresh(h.interfaces, h.waysBack.watchEvery()); err != nil {
		return nil, err
	}
	sites := h.bssSites()
	h.dropVanished(sites)
	var radios []radio.Radio
	for _, site := range sites {
		w, err := h.wiphy(site.PHY)
		if err != nil {
			return nil, err
		}
		w.noteBands(sites)
		b := h.adopt(w, site)
		if b == nil {
			continue
		}
		i := slices.IndexFunc(radios, func(r radio.Radio) bool { return r.Name == b.device.Name })
		if i < 0 {
			i, radios = len(radios), append(radios, h.describe(w, b))
		}
		h.addBSS(&radios[i], b)
	}
	h.addPowers(radios)
	return h.addWaysBack(radios), nil
}

func (h *Hardware) dropVanished(sites []bssSite) {
	for bssid, b := range h.bsses {
		same := func(s bssSite) bool { return s.Index == b.Index && s.bssid == bssid && s.socket == b.socket }
		if !slices.ContainsFunc(sites, same) {
			b.detach()
			delete(h.bsses, bssid)
		}
	}
	maps.DeleteFunc(h.wiphys, func(index int, _ *wiphy) bool {
		return !slices.ContainsFunc(sites, func(s bssSite) bool { return s.PHY == index })
	})
	// An AP that draws new BSSIDs at each reload must not grow this for ever.
	const maxRemembered = 64
	if len(h.neighbors) > maxRemembered {
		maps.DeleteFunc(h.neighbors, func(bssid radio.MAC, _ [][]byte) bool { return h.bsses[bssid] == nil })
	}
}

// adopt returns the BSS at a site, with its status read. It is nil unless hostapd answers and the radio is known.
func (h *Hardware) adopt(w *wiphy, site bssSite) *bss {
	b := h.bsses[site.bssid]
	if b == nil {
		b = &bss{}
	} else if b.Index != site.Index { // a second interface with the same address cannot be up
		return nil
	}
	b.bssSite = site
	device, known := w.device(b.runsOn())
	if h.netifd != nil {
		device, known = h.netifd.device(w, site)
		if !known {
			return nil
		}
	}
	if b.device.Name != device.Name {
		b.detach()
	}
	b.device, h.bsses[site.bssid] = device, b
	h.refresh(b) // also if the radio is not known, since hostapd's frequency tells which it is
	if b.hostapd == nil || !known {
		return nil
	}
	return b
}

// describe returns the radio of a BSS, as yet with none.
func (h *Hardware) describe(w *wiphy, b *bss) radio.Radio {
	r := radio.Radio{
		Name: b.device.Name, Wiphy: w.Name, Setting: b.device.Setting, Country: w.country,
		State: b.status.State, Starting: b.status.Starting || b.device.Pending, Channel: b.runsOn(),
	}
	if r.State == radio.Up && b.on == (radio.Channel{}) {
		r.State = radio.Down // hostapd believes in a beacon that the kernel does not send
	}
	r.Traits = radio.Traits{Antennas: b.status.Antennas, Backhaul: b.device.Backhaul, MultiLink: b.device.MultiLink, MulticastToUnicast: true}
	for _, link := range h.linksOn(w, r.Channel) {
		r.Backhaul = true
		if link.Role == nl80211.Station {
			r.Uplink = link.MAC
		}
	}
	if band := w.Bands[r.Channel.Band]; band != nil {
		r.Allowed = w.allowed(r.Channel)
		r.MaxWidthMHz = max(r.Channel.WidthMHz, min(band.MaxWidthMHz, b.status.MaxWidthMHz))
	}
	if r.State == radio.Up {
		r.Survey = h.survey(b)
	}
	return r
}

func (h *Hardware) addBSS(r *radio.Radio, b *bss) {
	described := b.status.BSS
	described.BSSID, described.MultiLink = b.bssid, b.multiLink()
	described.WDS = b.wds || slices.Contains(b.device.WDS, b.Name)
	r.BSSes = append(r.BSSes, described)
	r.MulticastToUnicast = r.MulticastToUnicast && b.toUnicast
	r.MultiLink = r.MultiLink || described.MultiLink
	r.Backhaul = r.Backhaul || slices.ContainsFunc(h.vlansOf(b), func(vlan nl80211.Interface) bool { return vlan.FourAddress })
	r.DumpTakes += min(b.dumpsTook[0], b.dumpsTook[1]) // one slow dump may only be a busy CPU
}

// survey reads the channel's counters. ath10k can block for 3 s on that, so a slow driver is asked less often.
func (h *Hardware) survey(b *bss) radio.Survey {
	const restPerWork = 20
	if began := time.Now(); !began.Before(b.surveyDue) {
		b.survey = h.nl.Survey(b.Index, b.on.FreqMHz())
		b.surveyDue = began.Add(restPerWork * time.Since(began))
	}
	return b.survey
}

// runsOn is the kernel's channel or, while there is none, hostapd's primary. It is zero while hostapd picks one.
func (b *bss) runsOn() radio.Channel {
	configured, _ := radio.ChannelAt(b.status.FreqMHz, b.status.FreqMHz, 20)
	return cmp.Or(b.on, configured)
}
