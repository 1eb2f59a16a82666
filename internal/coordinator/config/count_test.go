package config

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"roost/internal/common/memtest"
)

func TestManyKeysAreRefusedBeforeTheyAreDecoded(t *testing.T) {
	many := func(format string) string {
		var b strings.Builder
		for i := range 50_000 {
			fmt.Fprintf(&b, format, i)
		}
		return b.String()
	}
	for text, want := range map[string]string{
		many("k%d = 1\n"):                          `line 1: there is no key "k0"`,
		"\n" + many("[k%d]\n"):                     `line 2: there is no key "k0"`,
		many("[[a]] # %d\n"):                       `there is no key "a"`,
		"steering = {" + many("k%d = 1,") + "z=1}": `there is no key "steering.k0"`,
		"version = 2\n" + many("k%d = 1\n"):        "has version 2",
		many("site = 's%d'\n"):                     "more keys than the limit",
		strings.Repeat("a.", 400_000) + "last = 1": "nested deeper",
	} {
		memtest.Refuses(t, want, 200, func() error { _, err := Parse(text); return err })
	}
}

func FuzzCountKeys(f *testing.F) {
	f.Add(Default().String())
	f.Fuzz(func(t *testing.T, text string) {
		c := Default()
		err := countKeys([]byte(text+"\n"+strings.Repeat("[no]\n", maxUnknownKeys+1)), reflect.TypeFor[Config](), new(int))
		if Decode([]byte(text), &c, &c.Version) == nil && !strings.Contains(fmt.Sprint(err), `no key "no"`) {
			t.Errorf("after a good text, the first unknown key gives %v", err)
		}
	})
}
