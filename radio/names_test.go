package radio

import (
	"strconv"
	"strings"
	"testing"
)

func TestMACsAsPeopleWriteThem(t *testing.T) {
	for _, s := range []string{"02:00:5e:10:00:ab", "02-00-5E-10-00-AB", "0200.5e10.00ab", " 02005E1000AB\n"} {
		if m, err := ParseMAC(s); err != nil || m.String() != "02:00:5e:10:00:ab" {
			t.Errorf("%q gave %s, %v", s, m, err)
		}
	}
	for _, s := range []string{"", "02:00:5e:10:00", "02:00:5e:10:00:ab:cd", "phone"} {
		if _, err := ParseMAC(s); err == nil || !strings.Contains(err.Error(), strconv.Quote(s)) {
			t.Errorf("%q gave %v", s, err)
		}
	}
}

func FuzzMAC(f *testing.F) {
	f.Add("02:00:5e:10:00:ab")
	f.Fuzz(func(t *testing.T, s string) {
		m, err := ParseMAC(s)
		if back, _ := ParseMAC(m.String()); err == nil && back != m {
			t.Errorf("%s came back as %s", m, back)
		}
	})
}

func FuzzSSID(f *testing.F) {
	for _, s := range []string{"café", "a\x1b[2J\nb", `back\slash "x"`, "\xff\xfe", `\x41`, "\u202e", strings.Repeat("x", 33)} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, name string) {
		text := SSID(name).String()
		if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) {
			t.Errorf("%q is not printable", text)
		}
		var back SSID
		err := back.UnmarshalText([]byte(text))
		if fits := len(name) <= 32; fits != (err == nil) || fits && back != SSID(name) {
			t.Errorf("%q came back as %q, %v", name, string(back), err)
		}
		if back.UnmarshalText([]byte(name)) == nil && len(back) > 32 {
			t.Errorf("%q read as %d bytes", name, len(back))
		}
	})
}
