//go:build linux

package linux

import (
	"os"
	"strings"
	"testing"
	"time"

	"roost/radio"
	"roost/radio/internal/nl80211"
)

const oneRadio = `{"radio0": {"up": true, "autostart": true, "config": {"band": "5g", "channel": "36"}, "interfaces": [{"ifname": "ap0", "config": {}}]}}`

var elsewhere = on(radio.Band5, 149, 80)

func TestTheWayBackOutlastsApdAndReachesADisabledRadio(t *testing.T) {
	b, f := plainBox(t)
	b.must(b.Switch("phy0", elsewhere))
	f.is("DISABLED", 5745)
	b.interfaces[0].Role, b.interfaces[0].Channel = nl80211.Station, nowhere // as hostapd leaves it
	b.add("mesh", nl80211.Peer, mac(2), high)
	b.restart()
	b.shows("phy0 down 149/20 :1 backhaul back to 36/80")
	if err := b.Switch("phy0", elsewhere); err == nil {
		t.Error("it was started away from its mesh")
	}
	b.must(b.Switch("phy0", high))
	if !f.took("SET channel 36") {
		t.Error("it was not started on its old channel")
	}
	f.is("ENABLED", 5180)
	b.interfaces[0].Role, b.interfaces[0].Channel = nl80211.AP, high
	b.shows("phy0 up 36/80 :1 backhaul back to 36/80")
	b.waysBack.Radios[0].serving = time.Now().Add(-provenAfter)
	b.shows("phy0 up 36/80 :1 backhaul")
	b.restart()
	b.shows("phy0 up 36/80 :1 backhaul")
}

func TestARadioThatVanishesIsRestartedByNetifdUnlessItsOwnerActed(t *testing.T) {
	for status, want := range map[string]string{
		oneRadio: "radio0 down 36/80 back to 36/80",
		strings.Replace(oneRadio, `"autostart": true`, `"autostart": false`, 1):     "",
		strings.Replace(oneRadio, `"up": true`, `"disabled": true`, 1):              "",
		strings.Replace(oneRadio, `{}`, `{"mode": "mesh"}`, 1):                      "",
		`{"radio0": {"config": {"band": "5g", "channel": "36"}, "interfaces": []}}`: "",
		strings.Replace(oneRadio, "36", "44", 1):                                    "",
		strings.Replace(oneRadio, "radio0", "five", 1):                              "",
	} {
		b, _ := plainBox(t)
		b.netifdSays(oneRadio)
		b.must(b.Switch("radio0", elsewhere))
		b.interfaces = nil
		b.netifdSays(status)
		b.shows(want)
		if want == "" {
			continue
		}
		b.must(b.Restart("radio0"))
		if got := b.netifdCalls(); got != "down radio0;up radio0;" || len(b.config.marks()) > 0 {
			t.Errorf("netifd was told %q, and %q is left", got, b.config.marks())
		}
	}
}

func TestTheMarkOfAnUnansweredRestartDoesNotOverruleTheOwner(t *testing.T) {
	b, _ := plainBox(t)
	b.netifdSays(oneRadio)
	b.must(b.Switch("radio0", elsewhere))
	b.must(os.WriteFile(b.config.mark("radio0"), nil, 0o600))
	b.radios()
	b.interfaces = nil
	b.netifdSays(strings.Replace(oneRadio, `"autostart": true`, `"autostart": false`, 1))
	b.shows("")
}

func TestASleepingRadioThatIsRenamedLeavesNoMarkOrGuard(t *testing.T) {
	b, _ := plainBox(t)
	b.netifdSays(oneRadio)
	b.radios()
	b.must(b.Sleep("radio0", true))
	b.netifdSays(strings.Replace(oneRadio, "radio0", "five", 1))
	b.must(b.Sleep("radio0", false))
	b.shows("five up 36/80 :1")
	if len(b.config.marks()) > 0 || b.guard != nil {
		t.Errorf("%q and the guard %v are left", b.config.marks(), b.guard)
	}
}

func TestWaysBackOfVersion1Read(t *testing.T) {
	b, _ := plainBox(t)
	const text = `{"version":1,"radios":[{"radio":"phy1","on":{"band":"5","channel":44,"width_mhz":20,"center":44},"setting":""}]}`
	b.must(os.WriteFile(b.waysBack.path(), []byte(text), 0o600))
	b.restart()
	b.shows("phy0 up 36/80 :1; phy1 down 44/20 back to 44/20")
}

func FuzzWaysBack(f *testing.F) {
	f.Add([]byte(`{"version":1,"radios":[null,{"radio":"a"}]}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		dir := t.TempDir()
		if err := os.WriteFile((&waysBack{dir: dir}).path(), text, 0o600); err != nil {
			t.Fatal(err)
		}
		for _, way := range readWaysBack(dir).Radios {
			if way.Channel.Validate() != nil {
				t.Errorf("got %+v", way)
			}
		}
	})
}
