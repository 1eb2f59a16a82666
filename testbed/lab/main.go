//go:build linux

// Command lab proves Roost against a real kernel, hostapd and wpa_supplicant.
// It boots one virtual machine for each scenario, and is itself that machine's init.
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"roost/testbed/lab/internal/image"
	"roost/testbed/lab/internal/rig"
)

type scenario struct {
	name string
	run  func(*rig.Rig)
}

// scenarios starts with the longest.
var scenarios = []scenario{{"sleep", sleep}, {"drive", drive}, {"discovery", discovery}, {"enroll", enrollment}, {"roam", roam}, {"faults", faults}, {"radar", radar}, {"channels", channels}}

// experiments run only when they are named.
var experiments = []scenario{{"run", run}, {"live", live}}

const (
	passed = "the scenario passed"
	// bootLimit ends a guest that hangs. The longest scenario takes half of it.
	bootLimit = 10 * time.Minute
)

func main() {
	if os.Getpid() == 1 {
		guest()
		return
	}
	root := flag.String("root", ".cache/lab", "the folder that fetch.sh filled")
	bin := flag.String("bin", "bin", "the folder with roost")
	apd := flag.String("apd", "dist/apd-linux-amd64", "the apd to run")
	verbose := flag.Bool("v", false, "print the daemons' logs also when all goes well")
	flag.Parse()
	if err := host(*root, *bin, *apd, *verbose, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "lab:", err)
		os.Exit(1)
	}
}

// guest runs the scenario that the kernel's command line names.
func guest() {
	for _, s := range slices.Concat(scenarios, experiments) {
		if s.name == os.Getenv("scenario") && rig.Run(s.run) {
			fmt.Println(passed)
		}
	}
	_ = unix.IoctlSetInt(1, unix.TCSBRK, 1) // let the console drain
	_ = unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART)
}

func host(root, bin, apd string, verbose bool, names []string) error {
	var all []string
	for _, s := range scenarios {
		all = append(all, s.name)
	}
	if len(names) == 0 {
		names = all
	}
	for _, s := range experiments {
		all = append(all, s.name)
	}
	for _, name := range names {
		if !slices.Contains(all, name) {
			return fmt.Errorf("there is no scenario %q, only %s", name, strings.Join(all, ", "))
		}
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "roost-lab")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	files := map[string]string{"init": self, "bin/roost": filepath.Join(bin, "roost"), "bin/apd": apd, exampleFile: filepath.Join("examples", exampleFile)}
	if slices.Contains(names, "run") {
		files[orderFile] = "/dev/stdin"
	}
	kernel, archive, err := image.Build(root, files)
	if err != nil {
		return err
	}
	initramfs := filepath.Join(scratch, "initramfs")
	if err := os.WriteFile(initramfs, archive, 0o644); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, unix.SIGTERM)
	defer stop()
	// A guest mostly waits, so two run at once. Each line names its scenario.
	var failures atomic.Int32
	var guests errgroup.Group
	guests.SetLimit(2)
	for _, name := range names {
		run := func() error {
			if err := boot(ctx, kernel, initramfs, name, verbose); err != nil {
				fmt.Printf("%-9s %v\n", name, err)
				failures.Add(1)
			}
			return nil
		}
		if name == "sleep" { // its traffic takes two cores, and with less the air falls seconds behind
			_, _ = guests.Wait(), run()
		} else {
			guests.Go(run)
		}
	}
	_ = guests.Wait() // each has told of its own failure
	failed := int(failures.Load())
	fmt.Printf("lab: %d passed, %d failed\n", len(names)-failed, failed)
	if failed > 0 {
		return errors.New("not every scenario passed")
	}
	return nil
}

func boot(ctx context.Context, kernel, initramfs, name string, verbose bool) error {
	options := "scenario=" + name
	if verbose {
		options += " verbose=1"
	}
	ctx, cancel := context.WithTimeout(ctx, bootLimit)
	defer cancel()
	qemu := exec.CommandContext(ctx, "qemu-system-x86_64", "-accel", "tcg", "-smp", "2", "-m", "1536",
		"-nodefaults", "-nic", "none", "-display", "none", "-serial", "stdio", "-no-reboot", "-kernel", kernel, "-initrd", initramfs,
		"-append", "console=ttyS0 loglevel=3 panic=-1 mitigations=off ipv6.disable=1 cryptomgr.notests "+options)
	qemu.Stderr = os.Stderr
	console, err := qemu.StdoutPipe()
	if err != nil {
		return err
	}
	if err := qemu.Start(); err != nil {
		return err
	}
	verdict := errors.New("the scenario failed")
	for lines := bufio.NewScanner(console); lines.Scan(); {
		if lines.Text() == passed {
			verdict = nil
		} else if !strings.Contains(lines.Text(), "reboot: ") {
			fmt.Printf("%-9s %s\n", name, lines.Text())
		}
	}
	return errors.Join(qemu.Wait(), verdict)
}
