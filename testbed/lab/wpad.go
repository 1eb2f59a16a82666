//go:build linux

package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"syscall"
	"time"

	"roost/internal/install/pack"
	"roost/testbed/lab/internal/rig"
)

// program is a file of some size that starts with a script.
func program(path, script string, kB int) pack.File {
	return pack.File{Path: path, Mode: 0o755, Data: []byte(script + strings.Repeat("#", kB<<10))}
}

// wpadPackages has the sizes of OpenWrt's packages for MIPS. The feed is newer than the
// image, so it lacks the basic package's version, and its wpad needs another hostapd-common.
type wpadPackages struct{ basic, oldCommon, full, common, library rig.Package }

func newWpadPackages() wpadPackages {
	const provides = "Provides: hostapd, wpa-supplicant\n"
	return wpadPackages{
		basic: rig.Package{
			Name: "wpad-basic-wolfssl", Version: "1", Control: provides + "Depends: hostapd-common (=1)\n",
			Files: []pack.File{program("usr/sbin/hostapd", rig.Wpad, 800)},
		},
		oldCommon: rig.Package{Name: "hostapd-common", Version: "1", Files: []pack.File{program("etc/rc.button/wps", "", 1), program("usr/share/hostap/old", "", 1)}},
		full: rig.Package{
			Name: "wpad-wolfssl", Version: "2", Control: provides + "Depends: hostapd-common (=2), libnew\nConflicts: wpad-basic-wolfssl\n",
			Files: []pack.File{program("usr/sbin/hostapd", rig.Wpad, 1300)},
		},
		common:  rig.Package{Name: "hostapd-common", Version: "2", Files: []pack.File{program("etc/rc.button/wps", "", 2), program("usr/share/hostap/new", "", 1)}},
		library: rig.Package{Name: "libnew", Version: "1", Files: []pack.File{program("usr/lib/libnew.so", "", 30)}},
	}
}

// A wpadLab is the equipment of the scenario wpad.
type wpadLab struct {
	*rig.Rig
	wpadPackages
	feed rig.Feed
	// options are those of every roost enroll.
	options string
}

// wpad has roost enroll replace a basic wpad, under each way in which that can go wrong.
func wpad(r *rig.Rig) {
	r.Serve("")
	l := wpadLab{Rig: r, wpadPackages: newWpadPackages(), feed: r.Feed()}
	l.options = "--dist " + rig.Dist("first", rig.Must(os.ReadFile("/bin/apd"))) + " -o StrictHostKeyChecking=accept-new "
	image := rig.Image(l.basic, l.oldCommon)
	hall, attic := r.Box("hall", 2000, image...), r.Box("attic", 2000, image...)
	r.AwaitServing(30*time.Second, hall.AP, attic.AP)
	phone := join(r, "phone", hall.AP)

	l.refusals(hall)
	r.Check(phone.Disconnects() == 0, "its client has noticed neither")
	l.waysBack(hall)
	r.Await("the phone on the old wpad", 30*time.Second, func() bool { return phone.On(hall.AP) })
	l.success(hall)
	r.Await("the phone on the new wpad", 30*time.Second, func() bool { return phone.On(hall.AP) })
	l.lostConnection(attic)
}

// enroll returns all that the command said.
func (l wpadLab) enroll(args string, b *rig.Box) (said string, ok bool) {
	return l.Transcript("enroll " + l.options + args + b.Name + "=" + b.Target())
}

// fails checks that a swap fails for a reason, and leaves the box with its files and its Wi-Fi.
func (l wpadLab) fails(b *rig.Box, args, what, reason string) {
	before := b.Flash()
	said, ok := l.enroll("--replace-wpad "+args, b)
	l.Check(!ok && regexp.MustCompile(reason).MatchString(said) && b.Flash() == before && b.Serving(), what+":\n"+said)
}

func (l wpadLab) replaced(b *rig.Box) bool {
	status := b.Read("/usr/lib/opkg/status")
	return b.Serving() && b.Read("/usr/sbin/hostapd") == string(l.full.Files[0].Data) &&
		strings.Contains(status, "Package: "+l.full.Name) && !strings.Contains(status, "Package: "+l.basic.Name)
}

func (l wpadLab) refusals(b *rig.Box) {
	l.feed.Offer(l.full, l.common, l.library)
	// What is left would do if the 800 kB in the ROM were freed.
	b.Write("/root/filler", strings.Repeat("x", (b.FreeKB()-1100)<<10))
	l.fails(b, "", "too little space changes nothing", `needs 15\d\d kB of flash, and 1[01]\d\d kB would be free.*Nothing was changed`)
	b.Write("/root/filler", "")

	l.feed.Lose(l.library)
	l.fails(b, "", "a dependency that cannot be downloaded changes nothing", "cannot download wpad-wolfssl: .*libnew.*Nothing was changed")
}

func (l wpadLab) waysBack(b *rig.Box) {
	const back = ".*wpad-basic-wolfssl is back, and the Wi-Fi is as it was"
	freeKB := b.FreeKB()
	failing := l.full
	failing.Postinst = "exit 1"
	l.feed.Offer(failing, l.common, l.library)
	l.fails(b, "", "an install that fails is undone", "cannot install wpad-wolfssl: .*postinst"+back)

	mute := l.full
	mute.Files = []pack.File{program("usr/sbin/hostapd", strings.ReplaceAll(rig.Wpad, "/var/run/wpad", "/tmp/mute"), 1300)}
	l.feed.Offer(mute, l.common, l.library)
	l.fails(b, "--wait 10s ", "a wpad that runs but brings no radio up is undone", "wlan did not come up"+back)
	l.Check(freeKB-b.FreeKB() < 64, fmt.Sprintf("the ways back have cost %d kB of flash", freeKB-b.FreeKB()))
}

func (l wpadLab) success(b *rig.Box) {
	hangsUp := l.full
	hangsUp.Postinst = "for pid in $(pidof dropbear); do [ $pid = 1 ] || kill $pid; done" // 1 is the listener
	l.feed.Offer(hangsUp, l.common, l.library)
	said, ok := l.enroll("--replace-wpad ", b)
	l.Check(ok && l.replaced(b) && strings.Contains(said, "by the loader") && strings.Contains(said, "reports as hall"),
		"one command takes a stock AP to the full wpad and apd, though the AP hangs up in the middle:\n"+said)
}

func (l wpadLab) lostConnection(b *rig.Box) {
	slow := l.full
	slow.Postinst = "sleep 2" // or the Wi-Fi is down for less than the time between two looks
	l.feed.Offer(slow, l.common, l.library)
	said, ok := l.enroll("", b)
	_, advice, _ := strings.Cut(said, "run: roost ")
	l.Check(ok && strings.Contains(advice, "--replace-wpad") && !l.replaced(b), "unasked, it keeps the basic wpad and gives the command:\n"+said)

	command := l.StartRoost(advice)
	l.Await("the Wi-Fi to go down", time.Minute, func() bool { return !b.Serving() })
	b.Plug(false)
	command.Stop(syscall.SIGKILL)
	l.Await("the swap to end", 2*time.Minute, func() bool { return strings.Contains(b.Read("/tmp/run/apd-wpad/steps"), "done: ") })
	l.Await("the old apd", time.Minute, func() bool { _, answers := b.Status(); return answers })
	l.Check(l.replaced(b), "with its cable pulled and roost killed, the AP finishes alone, and its apd runs again")

	b.Plug(true)
	said, ok = l.enroll("", b)
	l.Check(ok && strings.Contains(said, "wpad-wolfssl has replaced") && b.Read("/tmp/run/apd-wpad/steps") == "", "the next command picks up the result:\n"+said)
}
