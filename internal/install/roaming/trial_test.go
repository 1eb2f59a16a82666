package roaming

import (
	"strings"
	"testing"
)

// trialStandIns runs a trial in the foreground, on a clock that sleep turns. The radio is up unless $down says otherwise.
const trialStandIns = `now=0
sync() { :; }
detach() { wait_s=$(cat "$trial/wait"); "$@"; rm "$trial/pid" 2>/dev/null; }
sleep() { now=$((now + 1)); eval "$each_second"; }
ubus() { cp "$config" "$root/var/run/hostapd-phy0.conf"; cat "$pending"/* >>"$root/applied" 2>/dev/null || :; }
changed() { grep -q changed "$root/var/run/hostapd-phy0.conf"; }
iw() { echo "Interface wlan"; echo "type AP"; eval "$down" || echo "ssid home"; ! eval "$down" || eval "${radar:-false}" && echo "channel 52"; }
down=false each_second=:
`

func TestATrialOnTheAP(t *testing.T) {
	const pending, keep = "wireless.r5.channel='149'\n", `[ "$(cat "$trial/state")" != up ] || : >"$trial/keep"`
	for _, c := range []struct {
		name, before, after, state string
		changed                    bool
	}{
		{"it is kept", "each_second=$keep", "", "kept", true},
		{"it is undone after it was kept", "each_second=$keep", "status id undo", "undone it was asked to go back", false},
		{"the radio stays down", "down=changed", "", "undone wlan did not come up within 10 s", false},
		{"it stays down on the old config too", `down='[ $now -gt 0 ]'`, "", "stuck wlan did not come up", false},
		{"the command is gone", "", "", "undone it heard nothing from this command for 40 s", false},
		{"the lease is renewed", `each_second='[ $now -gt 100 ] && eval "$keep" || : >"$trial/alive"'`, "", "kept", true},
		{"a check for radar", `each_second=$keep radar=true down='changed && [ $now -lt 60 ]'`, "", "kept", true},
		{"the worker is killed", `try() { put "$trial/new"; }`, "status id", "undone its trial was interrupted", false},
		{"the owner edits meanwhile", `each_second='[ $now != 9 ] || echo "#" >>"$config"'`, "", "stuck", true},
		{"another command's verdict", "each_second=$keep", "status other undo", "kept", true},
		{"the config is no longer as it was read", `echo "option ssid other" >>"$config"`, "", "refused /etc/config/wireless has changed", false},
	} {
		b := newBox(t, "a", radios)
		b.write("tmp/.uci/wireless", pending)
		ap, err := Survey(t.Context(), b.run)
		if err != nil {
			t.Fatal(err)
		}
		said, err := ap.run.call(t.Context(), trialStandIns+"keep="+quote(keep)+"\n"+c.before+"\nstart id "+ap.sum+" 10 '1 +# changed\n'\n"+c.after+"\nstatus id")
		state, why := parseState(said)
		if err != nil || !strings.HasPrefix(state+" "+why, c.state) || strings.Contains(b.read(configPath), "changed") != c.changed {
			t.Errorf("%s: got %q, %v, and\n%s", c.name, said, err, b.read(configPath))
		}
		if b.read("tmp/.uci/wireless") != pending || b.read("applied") != "" {
			t.Errorf("%s: the pending change is lost or was applied", c.name)
		}
	}
}
