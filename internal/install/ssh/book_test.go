package ssh

import (
	"os"
	"slices"
	"strings"
	"testing"
)

func TestTheBookKeepsNoOptionThatRunsAProgram(t *testing.T) {
	b := Book(t.TempDir())
	if a, err := b.Find("hall"); err != nil || a.Target != "" {
		t.Errorf("an unknown AP: got %v, %v", a, err)
	}
	if err := b.Remember("hall", Address{"root@fe80::1%eth0", []string{"port=2222", "ProxyCommand=true", "Port=1\nProxyCommand=true"}}); err != nil {
		t.Fatal(err)
	}
	if a, err := b.Find("hall"); err != nil || a.Target != "root@fe80::1%eth0" || !slices.Equal(a.Options, []string{"port=2222"}) {
		t.Errorf("got %v, %v", a, err)
	}
	for text, want := range map[string]string{
		`{"version":1,"target":"root@a","options":["LocalCommand=true"]}`: "",
		`{"version":1,"target":"root@$(true)"}`:                           "is damaged",
		`{"version":1,"target":7}`:                                        "is damaged",
		`{"version":2}`:                                                   "has version 2",
	} {
		if err := os.WriteFile(b.path("hall"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		a, err := b.Find("hall")
		if len(a.Options) > 0 || (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, %v", text, a, err)
		}
	}
}
