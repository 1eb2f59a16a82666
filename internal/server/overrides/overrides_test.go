package overrides

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"roost/internal/common/file"
	"roost/internal/coordinator/config"
)

//go:embed testdata/version1.json
var version1 string

func TestVersion1LiesOverTheConfig(t *testing.T) {
	base, _ := config.Parse("steering.exempt_clients = ['02:00:00:00:00:01', '02:00:00:00:00:03']\n[[channels.radio]]\nid = 'hall/radio1'\npinned = true")
	c, err := Parse([]byte(version1))
	if err != nil {
		t.Fatal(err)
	}
	c.Prune(base)
	if again, _ := json.Marshal(c); string(again) != strings.TrimSpace(version1) {
		t.Errorf("it is saved as %s", again)
	}
	out, err := c.Over(base)
	got := fmt.Sprint(ModesOf(out), out.Steering.ExemptClients, out.Channels.Pinned(), base.Channels.Pinned(), err)
	if want := "{auto auto auto propose off} [02:00:00:00:00:02 02:00:00:00:00:03] [attic/radio0] [hall/radio1] <nil>"; got != want {
		t.Error(got)
	}
	if c.Prune(out); c.Modes != (Modes{}) || len(c.Exempt)+len(c.Pinned) > 0 {
		t.Errorf("what the config says too is kept: %+v", c)
	}
	if _, err := Parse([]byte(`{"version":2,"names":[]}`)); !errors.Is(err, file.ErrNewer) {
		t.Error(err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(version1)
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := Parse([]byte(text)); err == nil {
			_, _ = c.Over(config.Default())
			saved, _ := json.Marshal(c)
			if _, err := Parse(saved); err != nil {
				t.Errorf("%s: %v", saved, err)
			}
		}
	})
}
