package report

import (
	"encoding/json"
	"html"
	"math/rand/v2"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"
)

func TestScrub(t *testing.T) {
	s := newScrubber()
	s.add(apName, "hall", "ap-1", "ap1")
	s.add(ssidName, "Home", "home!", "Kim 10.0.0.9 net", "(-:", "🏠")
	s.add(secret, "hunter 2")
	s.learn("3c:22:fb:12:34:56")
	for _, c := range [][2]string{
		{"HALL/phy1 shall wait at 09:01:16", "ap-1/phy1 shall wait at 09:01:16"},
		{"ap1 and ap-1", "ap-3 and ap-2"},
		{"home! Home (-: \\ud83c\\udfe0 Kim 10.0.0.9 net", "ssid-2 ssid-1 ssid-4 ssid-5 ssid-3"},
		{"3C-22-FB-12-34-56 3c22fb123456 3c22.fb12.3456 3c%3A22%3Afb%3A12%3A34%3A56", strings.TrimSpace(strings.Repeat("02:aa:aa:00:00:01 ", 4))},
		{"10.0.0.9:80 ::ffff:10.0.0.9 [FD00::1]:1 fd00:0:0:0:0:0:0:1 127.0.0.1", "198.18.0.1:80 198.18.0.1 [2001:db8::2]:1 2001:db8::2 127.0.0.1"},
		{"hunter%202 tls://u:p@x psk=abc ABCDEFGHIJKLMNOPQRSTUVWXYZ", "[secret] tls://[secret]@x psk=[secret] [secret]"},
	} {
		if got := s.scrub(c[0]); got != c[1] {
			t.Errorf("%s\n gave %s\n want %s", c[0], got, c[1])
		}
	}
	if got := s.scrub(`user "nobody \"known\"" on "HALL"`); !strings.HasPrefix(got, `user "text-`) || !strings.HasSuffix(got, `" on "ap-1"`) || strings.Contains(got, "known") {
		t.Error(got)
	}
}

func TestNamesThatOnlyAnOldLineHasAreLearned(t *testing.T) {
	for line, want := range map[string]string{
		"it joined Kim's net":                          "it joined ssid-1",
		"kim at 127.0.0.1 paused Roost":                "user-1 at 127.0.0.1 paused Roost",
		"kim logged in from ::1":                       "user-1 logged in from ::1",
		"station van did not find it":                  "station station-1 did not find it",
		"tls://pi.kim.net:8883: lookup pi.kim.net: no": "tls://host-1:8883: lookup host-1: no",
	} {
		s := newScrubber()
		s.learn(line)
		if got := s.scrub(line); got != want {
			t.Errorf("%q gave %q", line, got)
		}
	}
}

func TestANameIsFoundInAnyCaseAndEscaping(t *testing.T) {
	inner := func(quoted string) string { return quoted[1 : len(quoted)-1] }
	escapes := []func(string) string{
		url.QueryEscape, url.PathEscape, html.EscapeString, norm.NFD.String,
		func(s string) string { return inner(strconv.Quote(s)) },
		func(s string) string { return inner(strconv.QuoteToASCII(s)) },
		func(s string) string { b, _ := json.Marshal(s); return inner(string(b)) },
	}
	rng, alphabet := rand.New(rand.NewPCG(1, 1)), []rune("qxzQÜéЖ家🏠 '\"<>/\t\x1b")
	for range 2000 {
		name := "q"
		for range 1 + rng.IntN(8) {
			name += string(alphabet[rng.IntN(len(alphabet))])
		}
		name += "z"
		s, written := newScrubber(), []func(string) string{strings.ToUpper, strings.ToLower}[rng.IntN(2)](name)
		s.add(ssidName, name)
		for escape, times := escapes[rng.IntN(len(escapes))], rng.IntN(3); times > 0; times-- {
			written = escape(written)
		}
		if got := s.scrub("on " + written + " now"); !strings.HasPrefix(got, "on ssid-1") || strings.ContainsAny(got, "qxzQXZ") {
			t.Fatalf("%q as %q gave %q", name, written, got)
		}
	}
}

func TestANameThatIsOneOfRoostsWordsSparesTheFields(t *testing.T) {
	var d document
	if err := json.Unmarshal([]byte(`{"aps":[{"name":"state","state":"up"},{"name":"up"}],"wired_mbps":{"up":100}}`), &d); err != nil {
		t.Fatal(err)
	}
	s := newScrubber()
	s.learnFields(d)
	got, _ := s.scrubDocument(d)
	if want := `{"aps":[{"name":"ap-1","state":"up"},{"name":"ap-2"}],"wired_mbps":{"ap-2":100}}`; strings.Join(strings.Fields(string(got)), "") != want {
		t.Errorf("%s", got)
	}
}

func FuzzScrub(f *testing.F) {
	f.Add(`\\x%25c3%bc\ud83d&amp;#39; "`, "::1.2.3.4")
	f.Fuzz(func(t *testing.T, before, after string) {
		s := newScrubber()
		s.add(apName, "zanzibar", after)
		text := before + " Zanzibar " + after
		s.learn(text)
		if got := s.scrub(text); strings.Contains(got, "Zanzibar") {
			t.Errorf("%q", got)
		}
	})
}
