package roaming

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"roost/openwrt"
)

const (
	// Any key holder that knows the key may ask, and may be asked.
	anyR0KH, anyR1KH = "ff:ff:ff:ff:ff:ff,*,", "00:00:00:00:00:00,00:00:00:00:00:00,"
	// deadlineTU is about 20 s, as in OpenWrt's newer releases. Some clients miss the older second.
	deadlineTU = "20000"
)

var (
	validDomain = regexp.MustCompile(`^[0-9a-fA-F]{4}$`)
	validKey    = regexp.MustCompile(`^[0-9a-f]{64}$`)
	validNASID  = regexp.MustCompile(`^[[:graph:]]{1,48}$`)
)

// A setup is what the interfaces of one SSID share.
type setup struct {
	domain string
	// key guards the exchange of clients' keys between APs. It is random, since the one that OpenWrt derives is a hash
	// of the passphrase at best, and in some releases of nothing but the mobility domain, which every beacon shows.
	key string
	// nasIDs are those that are taken.
	nasIDs map[string]bool
	btm    bool
}

// Enable plans 802.11r, 802.11k and, if btm is true, 802.11v. It gives a Change for each AP that has the SSID.
func Enable(aps []*AP, ssid string, btm bool) (changes []Change, err error) {
	var active []iface
	for _, ap := range aps {
		active = append(active, slices.DeleteFunc(ap.ifaces(ssid), func(f iface) bool { return f.off })...)
	}
	if err := check(active); err != nil {
		return nil, err
	}
	s := setup{domain: chooseDomain(active, ssid), key: chooseKey(active), nasIDs: map[string]bool{}, btm: btm}
	for _, ap := range aps {
		c, ifaces := Change{AP: ap}, ap.ifaces(ssid)
		for _, f := range ifaces {
			if err := s.add(&c, f); err != nil {
				return nil, fmt.Errorf("%s: %w", f, err)
			}
		}
		if !ap.btm && btm && !c.Empty() {
			c.Notes = append(c.Notes, "it gets no bss_transition, since its wpad would not start with that; roost enroll --replace-wpad gives it 802.11v")
		}
		if ifaces != nil {
			changes = append(changes, c.withPendingNote())
		}
	}
	return changes, nil
}

func (s setup) add(c *Change, f iface) error {
	if f.off {
		c.Notes = append(c.Notes, f.label+" is disabled, and is left alone; run this again once it is on")
		return nil
	}
	original, _, err := restored(f.Options)
	if err != nil {
		return err
	}
	return c.edit(f, recorded(original, s.wanted(f, original)))
}

func (s setup) wanted(f iface, all options) options {
	set := func(name, to string) {
		if value(all, name) != to {
			all = with(all, name, openwrt.Option{Name: name, Value: to})
		}
	}
	set("ieee80211r", "1")
	set("mobility_domain", s.domain)
	set("nasid", s.nasID(f))
	set("ft_over_ds", "0")
	set("reassociation_deadline", deadlineTU)
	// An AP can make a client's key by itself only from a PSK that it holds. SAE gives each client a new one.
	if f.encryption() == "psk2" && !isOn(all, "ppsk") {
		set("ft_psk_generate_local", "1")
	} else {
		set("ft_psk_generate_local", "0")
		all = with(all, "r0kh", openwrt.Option{Name: "r0kh", Value: anyR0KH + s.key, List: true})
		all = with(all, "r1kh", openwrt.Option{Name: "r1kh", Value: anyR1KH + s.key, List: true})
		all = with(all, "r1_key_holder") // the BSSID then, which no copied config can repeat
	}
	set("ieee80211k", "1")
	for _, name := range []string{"rrm_neighbor_report", "rrm_beacon_report"} {
		if value(all, name) != "" { // it overrides ieee80211k
			set(name, "1")
		}
	}
	if f.ap.btm && s.btm {
		set("bss_transition", "1")
	}
	return all
}

// nasID keeps the one that an interface has, unless another has it too.
func (s setup) nasID(f iface) string {
	id := value(f.Options, "nasid")
	for try := 0; !validNASID.MatchString(id) || s.nasIDs[id]; try++ {
		id = fmt.Sprintf("%.6x", sha256.Sum256(fmt.Append(nil, f.String(), value(f.Options, "ssid"), try)))
	}
	s.nasIDs[id] = true
	return id
}

// chooseDomain takes the one that is most in use, so that few APs must change.
func chooseDomain(ifaces []iface, ssid string) string {
	best, uses := fmt.Sprintf("%.2x", sha256.Sum256([]byte(ssid))), map[string]int{}
	for _, f := range ifaces {
		if domain := value(f.Options, "mobility_domain"); isOn(f.Options, "ieee80211r") && validDomain.MatchString(domain) {
			if uses[domain]++; uses[domain] > uses[best] {
				best = domain
			}
		}
	}
	return best
}

// chooseKey takes that of an earlier run, so that a new AP can join the others without a change to them.
func chooseKey(ifaces []iface) string {
	for _, f := range ifaces {
		set, _ := readRecord(f.Options, optionSet) // add reports a damaged one
		if key, ours := strings.CutPrefix(value(set, "r0kh"), anyR0KH); ours && validKey.MatchString(key) {
			return key
		}
	}
	return fmt.Sprintf("%x", sha256.Sum256([]byte(rand.Text()+rand.Text())))
}

// encryption is OpenWrt's word without the ciphers.
func (f iface) encryption() string {
	word, _, _ := strings.Cut(cmp.Or(value(f.Options, "encryption"), "none"), "+")
	return strings.Replace(word, "psk3", "sae", 1)
}

// security is all that must agree between APs, with OpenWrt's defaults.
func (f iface) security() string {
	_, ciphers, _ := strings.Cut(value(f.Options, "encryption"), "+")
	ciphers = cmp.Or(strings.ReplaceAll(ciphers, "aes", "ccmp"), "ccmp")
	word, pmf := f.encryption(), value(f.Options, "ieee80211w")
	switch {
	case f.six:
		word, pmf = "sae", "2"
	case word == "sae":
		pmf = cmp.Or(pmf, "2")
	case word == "sae-mixed":
		pmf = cmp.Or(pmf, "1")
	}
	return fmt.Sprintf("encryption %.30q and ieee80211w %.4q", word+"+"+ciphers, cmp.Or(pmf, "0"))
}

func (f iface) check() error {
	twice := slices.ContainsFunc(f.ap.sections, func(s openwrt.Section) bool { return s.Name != "" && s.Name == f.Name && s.Line != f.Line })
	switch word := f.encryption(); {
	case word == "none" || word == "owe" || strings.HasPrefix(word, "wep"):
		return fmt.Errorf("%s has encryption %.20q, and 802.11r needs WPA2 or WPA3 with a passphrase", f, word)
	case strings.HasPrefix(word, "wpa"):
		return fmt.Errorf("%s has 802.1X, whose 802.11r depends on your RADIUS server; set that up by hand", f)
	case word == "psk" || word == "psk-mixed":
		return fmt.Errorf("%s allows WPA1, and with 802.11r that locks some clients out; set its encryption to psk2 first", f)
	case !slices.Contains([]string{"psk2", "sae", "sae-mixed", "sae-compat"}, word):
		return fmt.Errorf("%s has encryption %.20q, and only psk2, sae, sae-mixed and sae-compat can be set up", f, word)
	case !f.ap.ft:
		return fmt.Errorf("%s has a hostapd without 802.11r; roost enroll --replace-wpad gives it one", f.ap.Name)
	case twice:
		return fmt.Errorf("%s is in /etc/config/wireless twice; merge the two sections", f)
	}
	return nil
}

// check refuses what cannot be set up. Each AP must offer the same kinds of security, of which 6 GHz has its own.
func check(ifaces []iface) error {
	type kind struct {
		security string
		six      bool
	}
	var kinds []kind
	first, offered := map[kind]iface{}, map[*AP][]kind{}
	for _, f := range ifaces {
		if err := f.check(); err != nil {
			return err
		}
		k := kind{f.security(), f.six}
		if _, known := first[k]; !known {
			first[k], kinds = f, append(kinds, k)
		}
		offered[f.ap] = append(offered[f.ap], k)
	}
	for _, f := range ifaces {
		for _, k := range kinds {
			if k.six == f.six && !slices.Contains(offered[f.ap], k) {
				return fmt.Errorf("the security differs between APs: %s has %s, but %s has %s. Make them the same first", f, f.security(), first[k], k.security)
			}
		}
	}
	return nil
}
