package enroll

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"roost/internal/install/pack"
)

func TestTheFullPackageKeepsItsProgramsAndTLSLibrary(t *testing.T) {
	for installed, want := range map[string]string{
		"hostapd-common wpad-basic-mbedtls":                   "wpad-mbedtls",
		"wireless-regdb wpad-basic-wolfssl":                   "wpad-wolfssl",
		"wpad-basic-openssl":                                  "wpad-openssl",
		"wpad-basic":                                          "wpad",
		"wpad-mini":                                           "wpad",
		"hostapd-mini":                                        "hostapd",
		"hostapd-basic-mbedtls wpa-supplicant-basic":          "hostapd-mbedtls",
		"hostapd-common hostapd-utils wpad-mbedtls [wh]*":     "",
		"wpad-mesh-mbedtls":                                   "",
		"hostapd-openssl wpa-supplicant-mini wpad-basic-a;ls": "",
	} {
		if s, err := parseSurvey("hostapd=" + installed + "\n" + wdr4300); err != nil || s.swap.Full != want {
			t.Errorf("%s: got %+v, %v", installed, s.swap, err)
		}
	}
}

// unreachable stands for a poll that gets no answer.
const unreachable = "unreachable"

func TestFollowingASwap(t *testing.T) {
	const lost = "the connection is lost; the AP goes on by itself, and this waits for it"
	for _, c := range []struct {
		name string
		// answers are those to each poll. The last one repeats.
		answers          []string
		progress, failed string
		cleared          bool
	}{
		{"each step is told once", []string{"", "a\nb", "a\nb\n", "a\nb\ndone: c\n"}, "a|b|c", "", true},
		{"a failure", []string{"a\nfailed: no room\n"}, "a", "no room", true},
		{"a connection that comes back", []string{"a\n", unreachable, unreachable, "a\ndone: b\n"}, "a|" + lost + "|b", "", true},
		{"one that does not", []string{"a\n", unreachable}, "a|" + lost, "no route. The AP finishes or goes back by itself; run this command again for the result", false},
		{"a long wait for radar", slices.Concat(slices.Repeat([]string{"a\n"}, 700), []string{unreachable, "a\ndone: b\n"}), "a|" + lost + "|b", "", true},
	} {
		synctest.Test(t, func(t *testing.T) {
			var progress []string
			polls, cleared := 0, false
			run := func(_ context.Context, command string, _ []byte) (string, error) {
				if strings.Contains(command, "rm -rf") {
					cleared = true
					return "", nil
				}
				answer := c.answers[min(polls, len(c.answers)-1)]
				polls++
				if answer == unreachable {
					return "", errors.New("no route")
				}
				return answer, nil
			}
			err := swapper{run, func(line string) { progress = append(progress, line) }}.follow(t.Context())
			failed := ""
			if err != nil {
				failed = err.Error()
			}
			if strings.Join(progress, "|") != c.progress || failed != c.failed || cleared != c.cleared {
				t.Errorf("%s: got %q, %v, cleared %t", c.name, progress, err, cleared)
			}
		})
	}
}

// withFunctions runs shell commands after the functions of wpad.sh, in a folder of their own.
func withFunctions(t *testing.T, commands string) string {
	t.Helper()
	functions, _, _ := strings.Cut(string(pack.Source("wpad.sh")), "\ncase ${1:-} in")
	path := filepath.Join(t.TempDir(), "wpad.sh")
	if err := os.WriteFile(path, []byte(functions+"\n"+commands), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("sh", path).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return string(out)
}

func TestWhichInterfacesAreOnTheAir(t *testing.T) {
	const channel = "\t\tchannel 52 (5260 MHz), width: 20 MHz, center1: 5260 MHz\n"
	const listing = "phy#1\n\tInterface beacons\n\t\tssid type managed\n\t\ttype AP\n" + channel +
		"\tUnnamed/non-netdev interface\n\t\ttype P2P-device\n" +
		"\tInterface listens\n\t\ttype AP\n" + channel +
		"\tInterface stopped\n\t\ttype AP\n" +
		"\tInterface beacons.sta1\n\t\ttype AP/VLAN\n" + channel +
		"phy#0\n\tInterface searches\n\t\tssid home\n\t\ttype managed\n" +
		"\tInterface uplink\n\t\tssid home\n\t\ttype managed\n" + channel +
		"\tInterface mesh0\n\t\ttype mesh point\n" + channel
	if got := withFunctions(t, "iw() { echo '"+listing+"'; }; interfaces"); got != "beacons up\nlistens cac\nuplink up\nmesh0 up\n" {
		t.Errorf("got %q", got)
	}
}

func TestARadioThatWasTakenDownIsNotStarted(t *testing.T) {
	const radio = "\t%q: {\n\t\t\"up\": false,\n\t\t\"autostart\": %t,\n\t\t\"config\": {\n\t\t\t\"autostart\": true\n\t\t}\n\t},\n"
	status := fmt.Sprintf("{\n"+radio+radio+radio+"}", "radio0", true, "radio1", false, "radio2", true)
	if got := withFunctions(t, "ubus() { echo '"+status+"'; }; radios"); got != "radio0\nradio2\n" {
		t.Errorf("got %q", got)
	}
}

func TestTheSpaceThatASwapNeeds(t *testing.T) {
	// The sizes are those of the full wpad for MIPS, which takes 845 kB on JFFS2 at most.
	for _, c := range []struct {
		name                      string
		compresses                bool
		freeKB, freedKB, demandKB int
		want                      string
	}{
		{"24.10, whose opkg wants the unpacked size", true, 1200, 0, 1301, "needs 1301 kB of flash, and 1200 kB"},
		{"24.10 with room", true, 1400, 0, 1301, "fits"},
		{"23.05, whose opkg wants the packed size", true, 1200, 0, 700, "fits"},
		{"23.05 with too little to spare", true, 900, 0, 700, "needs 1037 kB"},
		{"an old package in the overlay", true, 900, 800, 700, "fits"},
		{"no compression", false, 1400, 0, 700, "needs 1492 kB"},
	} {
		got := withFunctions(t, fmt.Sprintf(`manager=opkg
			grep() { %t; }
			df() { printf 'Filesystem 1K-blocks Used Available Use%%%% Mounted on\noverlayfs:/overlay 9000 100 %d 1%%%% /\n'; }
			du() { printf '1300\tnew\n'; }
			freed_kb() { echo %d; }
			opkg_demand_kb() { echo %d; }
			(check_space) && echo fits || cat why`, c.compresses, c.freeKB, c.freedKB, c.demandKB))
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q", c.name, got)
		}
	}
}

func FuzzSteps(f *testing.F) {
	f.Add("downloading\nfailed: no room\ndone: x\n")
	f.Fuzz(func(t *testing.T, text string) {
		steps, result := parseSteps(text)
		earlier, _ := parseSteps(text[:len(text)/2])
		if result.err != nil && !result.ended || len(earlier) > len(steps) || !slices.Equal(earlier, steps[:len(earlier)]) {
			t.Errorf("got %q after %q, and %+v", steps, earlier, result)
		}
	})
}
