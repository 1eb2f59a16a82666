package openwrt

import (
	"fmt"
	"strings"
	"testing"
)

const sample = `package apd
# a comment
config apd 'main' # another
	option a plain
	option b "it's \"so\""; option c 'x'\''y # z'
	LIST d ''
	o e 'two
lines'; option f; option g ''
config other
`

func TestParseUCI(t *testing.T) {
	sections, err := ParseUCI(sample)
	const want = "[{apd main [{a plain false 4} {b it's \"so\" false 5} {c x'y # z false 5} {d  true 6} {e two\nlines false 7}] 3} {other  [] 9}]"
	type bare Section // without String
	var got []bare
	for _, s := range sections {
		got = append(got, bare(s))
	}
	if err != nil || fmt.Sprint(got) != want {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestErrorsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"option a b":                     "1: option comes before any config line",
		"config a\n\noption b 'c\n\n":    "3: the quote ' is never closed",
		"config a\noption ssid two word": "2: write this line as: option NAME 'VALUE'",
		"config a\nname=x":               `2: a line starts with config, option or list, not "name=x"`,
	} {
		if _, err := ParseUCI(text); err == nil || err.Error() != want {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func FuzzUCI(f *testing.F) {
	f.Add(sample)
	f.Add("'; config evil; option x '$(reboot)")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := ParseUCI(text); err != nil && !strings.ContainsAny(err.Error()[:1], "123456789") {
			t.Errorf("%v has no line", err)
		}
		back, err := ParseUCI(Section{Type: "a", Name: text, Options: []Option{{Name: "b", Value: text, List: true}}}.String())
		if err != nil || len(back) != 1 || back[0].Name != text || len(back[0].Options) != 1 || back[0].Options[0].Value != text {
			t.Errorf("%q came back as %+v, %v", text, back, err)
		}
	})
}
