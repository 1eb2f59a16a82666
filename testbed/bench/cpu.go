package main

import (
	"bytes"
	"context"
	"encoding/hex"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/testbed/bench/internal/replay"
	"roost/testbed/internal/experiment"
	"roost/testbed/internal/sim"
)

var cpuProfile = flag.String("profile", "", "a file for a profile of the suite cpu, which then also prints where apd's instructions go")

const (
	cpuClients            = 64
	cpuWarmup, cpuCounted = 2 * time.Minute, 2 * time.Minute
	// With QEMU's -icount, each instruction takes 2^shift ns. A faster machine would
	// spend long on booting, and a slower one too much of itself on timer interrupts.
	icountShift = 4
	mipsLab     = ".cache/lab-mips"
)

// cpu counts the MIPS instructions that apd runs in a second, on an AP with 64 clients.
//
// It records what one AP of a crowded, simulated office is told by its radios and its coordinator. A
// program that is built like dist/apd-linux-mips replays that into an agent, on the MIPS lab's kernel,
// in a QEMU whose clock advances by instructions alone. The host's speed and load therefore do not
// matter. A run that only reads the recording is subtracted, and the parsing of station dumps is added.
//
// The count has the agent, JSON in both directions, its log lines, Save, the garbage collector, and the
// page faults and timer interrupts that fall on these. It leaves out the rest of radio/linux (hostapd's
// replies and events, the other nl80211 calls, the multicast tap), the MQTT client, TLS, apd.Run's ticker,
// checks and files, Go's monitor thread, and the kernel's and hostapd's work for apd. A real core also needs more than one
// cycle for many an instruction.
func cpu(b *bench) {
	const coreMHz, targetPct = 560, 2
	ap := recordCrowdedAP()
	console := runOnMIPS(ap.recording.Bytes())
	figure := func(unit string) float64 { return must(strconv.ParseFloat(console.before(unit), 64)) }
	const nsPerInstruction = 1 << icountShift
	millionsPerSecond := func(ns float64) float64 { return ns / nsPerInstruction / 1e6 / cpuCounted.Seconds() }
	agent := millionsPerSecond(figure("ns/replay"))
	dumps := millionsPerSecond(figure("ns/station") * float64(ap.Listed))

	b.atMost("the count's error on a loop of known length, in percent", 100*math.Abs(figure("ns/instruction")/nsPerInstruction-1), 3)
	note(fmt.Sprintf("with %.1f clients, the agent runs %.2f million instructions a second, and parsing the station dumps %.2f", ap.clients, agent, dumps))
	note(fmt.Sprintf("that is %.2f%% of a %d MHz core, at one instruction a cycle", 100*(agent+dumps)/coreMHz, coreMHz))
	b.atMost("apd on MIPS, million instructions a second", agent+dumps, coreMHz*targetPct/100.0)
	if *cpuProfile != "" {
		check(os.WriteFile(*cpuProfile, must(hex.DecodeString(console.before("profile"))), 0o644))
		for _, order := range []string{"-cum", "-flat"} {
			runShown(exec.Command("go", "tool", "pprof", "-top", order, "-nodecount=50", "-relative_percentages", "-ignore=encoding/gob", *cpuProfile))
		}
	}
}

type recordedAP struct {
	*replay.Recorder
	recording bytes.Buffer
	// clients is the mean over the counted time.
	clients float64
}

// recordCrowdedAP records all APs of an office, since steering decides how many clients each keeps.
// It returns the emptiest that has enough.
func recordCrowdedAP() *recordedAP {
	f := must(experiment.Parse(`site.aps = 13
clients = [{count = 208, mobility = "waypoint", pause_s = 120, mbps = 2, active = 0.33}, {count = 624, mbps = 2, active = 0.33}]`, ""))
	settings, _ := f.Settings("roost")
	s := sim.NewSite(f.World(1, cpuWarmup+cpuCounted), must(config.Default().With(settings)))
	aps := make([]recordedAP, f.Site.APs) // the site's own come before the neighbors'
	byName := map[string]*recordedAP{}
	for i, ap := range s.APs[:len(aps)] {
		s.StopAgent(ap)
		link := s.Link(ap.Name)
		link.Send(mqtt.Envelope{Name: ap.Name, Message: &mqtt.Status{Online: true}})
		aps[i].Recorder, byName[ap.Name] = replay.NewRecorder(&aps[i].recording, ap.Name, ap, link), &aps[i]
	}
	for s.Now() < cpuWarmup+cpuCounted {
		s.Run(s.StepEvery)
		counted := s.Now() > cpuWarmup
		for i := range aps {
			if err := aps[i].Step(s.Now(), counted); err != nil {
				check(fmt.Errorf("recording with testbed/bench/internal/replay: %w", err))
			}
		}
		for _, c := range s.Clients {
			if counted && c.BSS != nil {
				byName[c.BSS.Radio.AP().Name].clients += s.StepEvery.Seconds() / cpuCounted.Seconds()
			}
		}
	}
	var chosen *recordedAP
	for i := range aps {
		if aps[i].clients >= cpuClients && (chosen == nil || aps[i].clients < chosen.clients) {
			chosen = &aps[i]
		}
	}
	if chosen == nil {
		check(fmt.Errorf("no AP of the simulated office kept %d clients", cpuClients))
	}
	return chosen
}

// A console is what the guest has printed.
type console string

// before returns the word that stands before a label.
func (c console) before(label string) string {
	match := regexp.MustCompile(`(\S+) ` + label + `\s`).FindStringSubmatch(string(c))
	if match == nil {
		check(fmt.Errorf("the MIPS guest gave no %s:\n%s", label, c))
	}
	return match[1]
}

func runOnMIPS(recording []byte) console {
	runShown(exec.Command("testbed/lab/mips/build.sh", mipsLab))
	dir := must(os.MkdirTemp("", "roost-bench-"))
	defer func() { check(os.RemoveAll(dir)) }()
	build := func(pkg string, verb ...string) []byte {
		program := filepath.Join(dir, "program")
		// These are the Makefile's flags for dist/apd-linux-mips.
		cmd := exec.Command("go", append(verb, "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-gcflags=all=-l", "-o", program, pkg)...)
		cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH=mips", "GOMIPS=softfloat")
		runShown(cmd)
		return must(os.ReadFile(program))
	}
	archive := appendCPIO(nil, "init", build("./testbed/bench/guest", "build"))
	archive = appendCPIO(archive, "nl80211.test", build("./radio/internal/nl80211", "test", "-c", "-vet=off"))
	archive = appendCPIO(archive, "recording", recording)
	initramfs := filepath.Join(dir, "initramfs")
	check(os.WriteFile(initramfs, appendCPIO(archive, "TRAILER!!!", nil), 0o600))

	ctx, stop := context.WithTimeout(context.Background(), 10*time.Minute)
	defer stop()
	qemu := exec.CommandContext(ctx, "qemu-system-mips", "-M", "malta", "-cpu", "24Kc", "-m", "128", "-vga", "none", "-display", "none", "-monitor", "none",
		"-nic", "none", "-serial", "stdio", "-no-reboot", "-icount", fmt.Sprintf("shift=%d,sleep=off", icountShift), "-rtc", "base=2001-01-01,clock=vm",
		"-kernel", mipsLab+"/vmlinux", "-initrd", initramfs,
		"-append", fmt.Sprintf("console=ttyS0 loglevel=2 panic=-1 mac80211_hwsim.radios=0 sysctl.kernel.sched_rt_runtime_us=-1 PROFILE=%t", *cpuProfile != ""))
	qemu.Stderr = os.Stderr
	return console(must(qemu.Output()))
}

func runShown(cmd *exec.Cmd) {
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	if err := cmd.Run(); err != nil {
		check(fmt.Errorf("%s: %w", cmd, err))
	}
}

// appendCPIO adds an executable file to an archive in the "newc" format.
func appendCPIO(archive []byte, name string, data []byte) []byte {
	archive = append(archive, "070701"...)
	// inode, mode, owner, group, links, time, size, four device numbers, name size, checksum
	for _, field := range []int{0, 0o100755, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(name) + 1, 0} {
		archive = fmt.Appendf(archive, "%08x", field)
	}
	for _, part := range [][]byte{[]byte(name + "\x00"), data} {
		archive = append(archive, part...)
		archive = append(archive, make([]byte, -len(archive)&3)...)
	}
	return archive
}
