//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"roost/internal/coordinator"
	"roost/internal/install/pack"
	"roost/mqtt"
	"roost/testbed/lab/internal/rig"
)

// enrollment takes two stock APs, one with too little flash, through all that roost enroll does, and back.
func enrollment(r *rig.Rig) {
	r.Serve("[channels]\nmode = \"auto\"\nallowed_5g = [44, 149]\n[placement]\nperiod_s = 5\n[sleep]\nmode = \"auto\"\nkeep_awake = [\"tiny/radio0\"]\n")
	roomy, tiny := r.Box("roomy", 10_000), r.Box("tiny", 1000)
	link(r, -60, roomy.AP, tiny.AP)
	r.AwaitServing(30*time.Second, roomy.AP, tiny.AP)
	apd, err := os.ReadFile("/bin/apd")
	r.Await("the binary", 0, func() bool { return err == nil })
	newer := append(slices.Clip(apd), "a later release"...)
	first, second, both := rig.Dist("first", apd), rig.Dist("second", newer), "roomy="+roomy.Target()+" tiny="+tiny.Target()
	stock := roomy.Flash()
	// enroll returns all that it said, and whether that holds the text and it ended as wanted.
	enroll := func(args string, succeeds bool, text string) (string, bool) {
		said, err := r.Roost("enroll " + args)
		if err != nil {
			said += err.Error()
		}
		return said, (err == nil) == succeeds && strings.Contains(said, text)
	}
	online := func(name string) bool {
		return slices.ContainsFunc(r.Status().APs, func(ap coordinator.APStatus) bool { return ap.Name == name && ap.Online })
	}

	_, ok := enroll("--dist "+first+" -o BatchMode=yes "+both, false, "Host key verification failed")
	r.Check(ok, "an unknown host key is refused")
	_, ok = enroll("--dist "+first+" -o StrictHostKeyChecking=accept-new --dry-run "+both, true, "")
	r.Check(ok && roomy.Flash() == stock && tiny.Flash() == stock, "a dry run changes nothing")
	said, ok := enroll("--dist "+first+" --method package tiny="+tiny.Target(), false, "the flash may be full")
	_, err = r.Roost("revoke tiny")
	r.Check(ok && tiny.Flash() == stock && err != nil, "a full disk leaves the AP stock, and no credential:\n"+said)

	said, ok = enroll("--dist "+first+" "+both, true, "reports as tiny")
	r.Check(ok && online("roomy") && online("tiny") && roomy.Read("/usr/sbin/apd") == string(apd) && len(tiny.Read("/usr/sbin/apd")) < 4096,
		"a fresh enrolment gives one the package and one the loader:\n"+said)
	findings, err := roomy.SSH("apd check")
	r.Check(err == nil && strings.Contains(findings, "radio0 is in US") && online("roomy"), "apd check says, beside the running apd:\n"+findings)

	config := roomy.Read("/etc/config/apd") + "\tlist exempt_ssid 'my things'\n"
	roomy.Write("/etc/config/apd", config)
	_, ok = enroll("--dist "+second+" "+roomy.Target(), true, "reports as roomy")
	r.Check(ok && roomy.Read("/usr/sbin/apd") == string(newer) && roomy.Read("/etc/config/apd") == config, "an upgrade, with room for one copy only, keeps the name, the password and the owner's options")

	before := roomy.Flash()
	said, ok = enroll("--wait 10s --dist "+rig.Dist("broken", []byte("#!/bin/sh\n[ \"$1\" = check ] && echo ok\n"))+" "+roomy.Target(), false, "did not report")
	r.Await("the old apd", 30*time.Second, func() bool { return online("roomy") })
	r.Check(ok && roomy.Flash() == before, "an apd that does not come up is replaced by the old one:\n"+said)

	before = tiny.Flash()
	tampered(r, tiny, newer)
	r.Check(tiny.Flash() == before && online("tiny"), "and neither has changed the AP")

	r.Await("the plan, and roomy to sleep", 2*time.Minute, func() bool {
		return !roomy.Serving() && len(r.Events(mqtt.KindSleep, mqtt.Done)) > 0 && tiny.Channel().Primary != 36
	})
	r.Check(strings.HasSuffix(roomy.Read("/tmp/netifd"), "down\n"), "roomy sleeps through netifd")
	began := time.Now()
	said, err = r.Roost("revoke roomy")
	r.Await("roomy to lose its broker", 5*time.Second, func() bool { s, ok := roomy.Status(); return ok && !s.Connected })
	r.Check(err == nil && len(r.Status().APs) == 1, fmt.Sprintf("within %.1f s: %s", time.Since(began).Seconds(), said))
	findings, err = roomy.SSH("apd check")
	r.Check(err != nil && strings.Contains(findings, "FAIL  credentials"), "its password no longer gets it in")

	planned := tiny.Channel()
	r.KillCoordinator()
	_, err = tiny.SSH("/etc/init.d/apd stop; sleep 2; rm -r /var/run/apd; for call in down up; do ubus call network.wireless $call '{\"device\":\"radio0\"}'; done")
	r.Await("tiny's configured channel", 30*time.Second, func() bool { return tiny.Serving() && tiny.Channel().Primary == 36 })
	_, startErr := tiny.SSH("/etc/init.d/apd start")
	r.Await("its planned one", 30*time.Second, func() bool { return tiny.Channel() == planned })
	r.Check(errors.Join(err, startErr) == nil, fmt.Sprintf("with no coordinator and its RAM state lost, tiny goes back to %s from its flash", planned))

	for _, b := range []*rig.Box{roomy, tiny} {
		for _, leftover := range []string{"/etc/config/apd-opkg", "/etc/config/apd.apk-new", "/tmp/apd-install-lost/configured"} {
			b.Write(leftover, "left by an upgrade")
		}
		_, err := b.SSH("apd-remove")
		r.Await(b.Name+" to be as it was", 30*time.Second, func() bool { return b.Serving() && b.Channel().Primary == 36 })
		r.Check(err == nil && b.Flash() == stock && b.Read("/etc/apd/state.json")+b.Read("/tmp/apd-install-lost/configured") == "", "apd-remove leaves "+b.Name+" stock, and serving on its own channel")
	}
}

// tampered gives the installer and the loader a binary that is not the one that they were made for.
func tampered(r *rig.Rig, b *rig.Box, apd []byte) {
	for _, f := range pack.Installer(pack.Apd(apd, true)) {
		b.Write("/tmp/bad/"+f.Path, string(f.Data))
	}
	err := os.WriteFile("/var/lib/roost/binaries/"+pack.Sum(apd)+".gz", pack.Gzip([]byte("#!/bin/sh\necho it ran\n")), 0o600)
	said, loadErr := b.SSH("/tmp/bad/files/usr/sbin/apd version")
	r.Check(err == nil && said == "" && strings.Contains(fmt.Sprint(loadErr), "wrong checksum"), fmt.Sprint("the loader does not run a binary with the wrong checksum: ", loadErr))
	b.Write("/tmp/bad/files/etc/init.d/apd", "damaged on the way")
	_, err = b.SSH("sh /tmp/bad/install.sh")
	r.Check(strings.Contains(fmt.Sprint(err), "wrong checksum"), "the installer refuses a damaged file")
}
