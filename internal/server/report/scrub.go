package report

import (
	"cmp"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"roost/radio"
)

const hexGroups = `[[:xdigit:]]{1,4}(?::[[:xdigit:]]{1,4})*`

var (
	macAddress = regexp.MustCompile(`[[:xdigit:]]{2}(?:(?:[:-]|%3[aA])[[:xdigit:]]{2}){5}|\b[[:xdigit:]]{4}\.[[:xdigit:]]{4}\.[[:xdigit:]]{4}\b`)
	ipAddress  = regexp.MustCompile(`\d{1,3}(?:\.\d{1,3}){3}|(?:[[:xdigit:]]{1,4}:){7}[[:xdigit:]]{1,4}|(?:` + hexGroups + `)?::(?:ffff:\d+(?:\.\d+){3}|` + hexGroups + `)?`)
	// Roost quotes what people have typed, so a quoted text may be a name that nothing else remembers.
	quotedText = regexp.MustCompile(`"((?:[^"\\]|\\.)*)(?:"|$)`)
	// secrets finds those that the data folder does not hold: a long random word, a URL's login, and what follows a telling word.
	secrets = regexp.MustCompile(`([[:alnum:]]{26,})|://([^/\s]+)@|(?i:(?:password|passphrase|psk|secret|token|key)\s*=|bearer )\s*('[^']*'|"[^"]*"|\S+)`)
)

// phrases are those of the log and the events that bring up a name.
var phrases = []struct {
	kind    kind
	pattern *regexp.Regexp
}{
	{clientName, regexp.MustCompile(`named [[:xdigit:]:]{17} "((?:[^"\\]|\\.)+)"`)},
	{siteName, regexp.MustCompile(`serving site "([\w-]+)"`)},
	{pathName, regexp.MustCompile(`serving site \S+ from (/.+) at http`)},
	{ssidName, regexp.MustCompile(`SSID "((?:[^"\\]|\\.)+)"`)},
	{ssidName, regexp.MustCompile(`it joined before 802\.11k and v were on here, so|(?:^|: )it joined (.+)$|/\S+ does not serve (.+)$`)},
	{stationName, regexp.MustCompile(`station ([\w-]+) (?:went from|did not find) `)},
	{userName, regexp.MustCompile(`([\w-]+) logged in from |(?:^|change {2,})([\w-]+) at (?:\d+\.\d+\.\d+\.\d+|[[:xdigit:]]*:[[:xdigit:]:]+) |/home/([^/\s]+)`)},
	{hostName, regexp.MustCompile(`://(?:[^/\s]+@)?([\w.-]*\w)|\blookup ([\w.-]*\w)(?::| on )|\broot@([\w-]+\.[\w.-]*\w)`)},
}

// A scrubber removes secrets, and replaces names and addresses. It must learn all that goes into a report before it scrubs any.
type scrubber struct{ names }

func newScrubber() *scrubber {
	return &scrubber{names{pseudonyms: map[string]string{}, counts: map[kind]int{}}}
}

// addHost leaves out addresses, which get another of their kind.
func (s *scrubber) addHost(host string) {
	if _, err := netip.ParseAddr(host); err != nil && host != "localhost" {
		s.add(hostName, host)
	}
}

// learn notes the names and MAC addresses that a text gives away, so that they are found in other spellings too.
func (s *scrubber) learn(text string) {
	for _, found := range macAddress.FindAllString(text, -1) {
		s.mac(found)
	}
	for _, p := range phrases {
		for _, groups := range p.pattern.FindAllStringSubmatch(text, -1) {
			if name := cmp.Or(groups[1:]...); p.kind == hostName {
				s.addHost(name)
			} else if name != "someone" && s.whole(name) == "" {
				s.add(p.kind, name)
			}
		}
	}
}

func (s *scrubber) mac(text string) string {
	mac, _ := radio.ParseMAC(strings.NewReplacer("%3a", "", "%3A", "").Replace(text))
	key := mac.String()
	if mac == (radio.MAC{}) {
		return key
	}
	if s.pseudonyms[key] == "" {
		n := s.count("mac")
		s.pseudonyms[key] = radio.MAC{0x02, 0xaa, 0xaa, byte(n >> 16), byte(n >> 8), byte(n)}.String()
		s.insert(key)
	}
	return s.pseudonyms[key]
}

// ip returns an address of the same family from a range that no site uses. A multicast group stays one.
func (s *scrubber) ip(text string) string {
	ip, err := netip.ParseAddr(text)
	if ip = ip.Unmap(); ip.IsLoopback() || ip.IsUnspecified() {
		return text
	}
	if err != nil {
		return s.pseudonym(otherText, text)
	}
	key := ip.String()
	if s.pseudonyms[key] == "" {
		base := "2001:db8::"
		switch {
		case ip.Is4() && ip.IsMulticast():
			base = "233.252.0.0"
		case ip.Is4():
			base = "198.18.0.0"
		case ip.IsMulticast():
			base = "ff3e::db8:0:0"
		}
		b, n := netip.MustParseAddr(base).AsSlice(), s.count("ip")
		b[len(b)-3], b[len(b)-2], b[len(b)-1] = b[len(b)-3]+byte(n>>16), byte(n>>8), byte(n)
		fake, _ := netip.AddrFromSlice(b)
		s.pseudonyms[key] = fake.String()
	}
	return s.pseudonyms[key]
}

// scrub replaces all in one pass, so that no pseudonym is taken for a name. Of two spans that overlap, nothing is left.
func (s *scrubber) scrub(text string) string {
	if p := s.pseudonyms[text]; p != "" {
		return p
	}
	var spans []span
	match := func(pattern *regexp.Regexp, with func(string) string) {
		for _, at := range pattern.FindAllStringSubmatchIndex(text, -1) {
			from, to := at[0], at[1]
			for i := 2; i < len(at); i += 2 { // a group, if there is one
				if at[i] >= 0 {
					from, to = at[i], at[i+1]
				}
			}
			if from < to {
				spans = append(spans, span{from, to, with(text[from:to])})
			}
		}
	}
	match(macAddress, s.mac)
	match(ipAddress, s.ip)
	spans = append(spans, s.find(text)...)
	match(secrets, func(string) string { return removed })
	match(quotedText, func(quoted string) string {
		if p := s.whole(quoted); p != "" {
			return p
		}
		return s.pseudonym(otherText, quoted)
	})
	slices.SortStableFunc(spans, func(a, b span) int { return cmp.Or(a.from-b.from, b.to-a.to) })
	var out strings.Builder
	done := 0
	for _, sp := range spans {
		if sp.from >= done {
			out.WriteString(text[done:sp.from] + sp.with)
		}
		done = max(done, sp.to)
	}
	return out.String() + text[done:]
}
