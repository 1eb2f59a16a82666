package enroll

import (
	"strings"
	"testing"

	"roost/internal/install/pack"
)

const wdr4300 = "arch=mips_24kc\nrelease=23.05.5\nuser=0\nhost=OpenWrt\nus=192.0.2.1\nflash=1400\nram=60000\nfs=jffs2\n"

func TestWhatFits(t *testing.T) {
	binary := make([]byte, 7_400_000)
	for _, c := range []struct {
		name, survey string
		fits         bool
	}{
		{"8 MB of flash", wdr4300, false},
		{"16 MB", "flash=7000\n" + wdr4300, true},
		{"as much with no compression", "flash=7000\nfs=ext4\n" + wdr4300, false},
		{"in place of an old one", "flash=500\nsize=7300000\n" + wdr4300, true},
		{"over an old one in the image", "size=7300000\nbaked=1\n" + wdr4300, false},
		{"the very one that is in the image", "size=7400000\nbaked=1\nsum=" + pack.Sum(binary) + "\n" + wdr4300, true},
	} {
		if s, err := parseSurvey(c.survey); err != nil || s.fits(binary) != c.fits {
			t.Errorf("%s: got %+v, %v", c.name, s, err)
		}
	}
}

func TestWhatCannotBeEnrolled(t *testing.T) {
	for text, want := range map[string]string{
		"arch=\n" + wdr4300:                  "this is not OpenWrt",
		"user=1000\n" + wdr4300:              "as root",
		"arch=mips64_octeonplus\n" + wdr4300: `no apd for the architecture "mips64_octeonplus"`,
		wdr4300 + "\nconfig apd\noption 'a":  "/etc/config/apd:2: the quote",
	} {
		if _, err := parseSurvey(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNames(t *testing.T) {
	for host, want := range map[string]string{"OpenWrt": "ap-192-0-2-7", "Living Room/../#": "living-room"} {
		if got := (survey{host: host}).name("root@192.0.2.7"); got != want {
			t.Errorf("%s: got %s", host, got)
		}
	}
}

func TestTheOwnersOptionsAreKeptAndTheDefaultsAreNot(t *testing.T) {
	for old, want := range map[string]string{
		string(pack.Source("apd.config")):                                            "",
		"config apd\noption Password old\noption ca AAAA\nlist exempt_ssid \"it's\"": "\tlist exempt_ssid 'it'\\''s'\n",
	} {
		s, err := parseSurvey(wdr4300 + "\n" + old)
		c := APConfig{Name: "hall", Password: "new"}
		if got := c.over(s.config); err != nil || got != c.String()+want {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

func FuzzSurvey(f *testing.F) {
	f.Add(wdr4300 + "\nconfig apd\noption name hall")
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := parseSurvey(text); err == nil && (s.flash < 0 || s.size < 0 || pack.GoArch(s.arch) == "" || len(s.name("root@x")) > 32) {
			t.Errorf("got %+v", s)
		}
	})
}
