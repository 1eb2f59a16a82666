package roaming

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/radio"
)

const inConfig = " in /etc/config/wireless, and run wifi reload."

// faults gives at most one warning of each kind.
func (n network) faults() (found []job.Warning) {
	for _, check := range []func() (problem, fix string){n.security, n.partialFT, n.domains, n.nasIDs, n.localPSK, n.wpa1, n.runTimeOnly} {
		if problem, fix := check(); problem != "" {
			found = append(found, job.Warning{Problem: fmt.Sprintf("The SSID \"%s\" %s", n[0].SSID, problem), Fix: fix})
		}
	}
	return found
}

// A group is the BSSes that have one value of a setting.
type group struct {
	value string
	network
}

// groupBy returns the smallest group first, since that is the likeliest to be wrong.
func (n network) groupBy(setting func(*radio.Roaming) string) (groups []group) {
	byValue := map[string]network{}
	for _, b := range n {
		value := setting(b.Roaming)
		byValue[value] = append(byValue[value], b)
	}
	for _, value := range slices.Sorted(maps.Keys(byValue)) {
		groups = append(groups, group{value, byValue[value]})
	}
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(len(a.network), len(b.network)) })
	return groups
}

func describe(groups []group) string {
	var parts []string
	for _, g := range groups[:min(len(groups), maxNamed)] {
		parts = append(parts, fmt.Sprintf("%.48q on %s", g.value, g.radios()))
	}
	if len(groups) > maxNamed {
		parts = append(parts, fmt.Sprintf("%d more values", len(groups)-maxNamed))
	}
	return strings.Join(parts, "; ")
}

// differing is nil unless some AP lacks a value that another has. 6 GHz is compared only
// with itself, since it allows nothing but WPA3 with PMF required.
func (n network) differing(setting func(*radio.Roaming) string) []group {
	for _, six := range []bool{false, true} {
		alike := n.where(func(b *model.BSS) bool { return (b.Radio.Channel.Band == radio.Band6) == six })
		groups, aps := alike.groupBy(setting), len(alike.aps())
		if slices.ContainsFunc(groups, func(g group) bool { return len(g.aps()) < aps }) {
			return groups
		}
	}
	return nil
}

// security leaves PMF for later where the encryption differs, since that sets PMF's default.
func (n network) security() (problem, fix string) {
	if groups := n.differing(encryption); groups != nil {
		return "has different security on its APs, so clients may not roam between them: " + describe(groups) + ".", "Give it the same option encryption" + inConfig
	}
	if groups := n.differing(pmf); groups != nil {
		return "has different PMF (802.11w) on its APs, so clients may not roam between them: " + describe(groups) + ".", "Give it the same option ieee80211w" + inConfig
	}
	return "", ""
}

func encryption(c *radio.Roaming) string { return c.Encryption }

func pmf(c *radio.Roaming) string { return [...]string{"off", "optional", "required"}[c.PMF] }

func hasSAE(b *model.BSS) bool {
	return strings.HasPrefix(b.Roaming.Encryption, "sae") || strings.HasPrefix(b.Roaming.Encryption, "psk3")
}

func hasWPA1(b *model.BSS) bool {
	return slices.Contains([]string{"psk", "psk-mixed", "wpa", "wpa-mixed"}, b.Roaming.Encryption)
}

// fix is the command if that can set the network up, and otherwise what to do by hand.
func (n network) fix(byHand string) string {
	if slices.ContainsFunc(n, func(b *model.BSS) bool { return !hasSAE(b) && b.Roaming.Encryption != "psk2" }) {
		return byHand + inConfig
	}
	return "Run " + command("enable", n[0].SSID) + "."
}

func (n network) partialFT() (problem, fix string) {
	on, off := n.where(hasFT), n.where(func(b *model.BSS) bool { return !hasFT(b) })
	if on == nil || off == nil || len(n.aps()) < 2 {
		return "", ""
	}
	return fmt.Sprintf("has 802.11r on %s, but not on %s. Roams between them are slow, and some clients refuse them.", on.radios(), off.radios()),
		n.fix("Give it the same option ieee80211r")
}

func (n network) domains() (problem, fix string) {
	groups := n.where(hasFT).groupBy(func(c *radio.Roaming) string { return strings.ToLower(c.MobilityDomain) })
	if len(groups) < 2 {
		return "", ""
	}
	return "has different mobility domains, and no roam between two of them is fast: " + describe(groups) + ".", n.fix("Give it the same option mobility_domain")
}

// nasIDs lets the links of an MLD share an identifier, since they are one section of the config.
func (n network) nasIDs() (problem, fix string) {
	groups := slices.DeleteFunc(n.where(hasFT).groupBy(func(c *radio.Roaming) string { return c.NASID }), func(g group) bool {
		oneMLD := len(g.aps()) == 1 && !slices.ContainsFunc(g.network, func(b *model.BSS) bool { return !b.MultiLink })
		return g.value == "" || len(g.network) == 1 || oneMLD
	})
	if len(groups) == 0 {
		return "", ""
	}
	return "has duplicate NAS identifiers, by which 802.11r finds a client's key: " + describe(groups) + ".", n.fix("Give each its own option nasid")
}

func (n network) localPSK() (problem, fix string) {
	wrong := n.where(func(b *model.BSS) bool { return hasFT(b) && hasSAE(b) && b.Roaming.LocalPSK })
	if wrong == nil || len(n) < 2 {
		return "", ""
	}
	return "has ft_psk_generate_local under SAE on " + wrong.radios() + ", so the fast roams of WPA3 clients fail.", n.fix("Set option ft_psk_generate_local '0'")
}

func (n network) wpa1() (problem, fix string) {
	wrong := n.where(func(b *model.BSS) bool { return hasFT(b) && hasWPA1(b) })
	if wrong == nil {
		return "", ""
	}
	return "has WPA1 together with 802.11r on " + wrong.radios() + ", which locks some clients out, such as iPhones.", "Set option encryption to psk2, or to wpa2 for 802.1X," + inConfig
}

// runTimeOnly asks no bss_transition of a hostapd without 802.11v, which would not start with it.
func (n network) runTimeOnly() (problem, fix string) {
	lacksBTM := func(b *model.BSS) bool { return b.Transitions && !b.Roaming.BTM }
	lacking := n.where(func(b *model.BSS) bool { return !b.Roaming.RRM || lacksBTM(b) })
	if lacking == nil || len(n.aps()) < 2 {
		return "", ""
	}
	byHand := "Set option ieee80211k '1'"
	if full := n.where(lacksBTM); full != nil {
		byHand += ", and only on APs with a full wpad (" + list(full.aps()) + ") option bss_transition '1',"
	}
	return "does not have 802.11k/v in the config of " + lacking.radios() + ". This is minor: apd turns them on, and only a client that joins just after a Wi-Fi restart goes without.", n.fix(byHand)
}
