//go:build linux

// Command lab proves Roost against a real kernel, hostapd and wpa_supplicant.
// It boots one virtual machine for each scenario, and is itself that machine's init.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"roost/testbed/lab/internal/rig"
)

type scenario struct {
	name string
	run  func(*rig.Rig)
	// needsNew names what only the new stack has, if the scenario cannot do without it.
	needsNew string
	// wifi7 gives the guest a hostapd and a wpa_supplicant that are built with 802.11be.
	wifi7 bool
	// python gives it python3 and its standard library.
	python bool
}

// scenarios starts with the longest.
var scenarios = []scenario{
	{name: "ft", run: fastRoaming},
	{name: "sleep", run: sleep},
	{name: "power", run: power},
	{name: "handovers", run: handovers},
	{name: "drive", run: drive},
	{name: "enroll", run: enrollment},
	{name: "wpad", run: wpad},
	{name: "outside", run: outsidePolicy, python: true},
	{name: "roam", run: roam},
	{name: "demand", run: demand},
	{name: "discovery", run: discovery},
	{name: "faults", run: faults},
	{name: "radar", run: radar},
	{name: "channels", run: channels},
	{name: "mesh", run: mesh},
	{name: "repeater", run: repeater},
	{name: "repair", run: repair},
	{name: "vlan", run: vlan},
	{name: "wpa3", run: wpa3},
	{name: "wiphy", run: wiphy},
	{name: "mlo", run: mlo, needsNew: "multi-link operation", wifi7: true},
	{name: "bands", run: bands},
}

// experiments run only when they are named.
var experiments = []scenario{{name: "run", run: run, python: true}, {name: "live", run: live}}

func main() {
	if os.Getpid() == 1 {
		guest()
		return
	}
	var h host
	flag.StringVar(&h.stack, "stack", stableStack, "the guest's kernel and programs: stable, of this machine's Debian, or new")
	flag.StringVar(&h.root, "root", "", "the folder that fetch.sh filled (default .cache/lab, or .cache/lab-new)")
	flag.StringVar(&h.bin, "bin", "bin", "the folder with roost")
	flag.StringVar(&h.apd, "apd", "dist/apd-linux-amd64", "the apd to run")
	flag.StringVar(&h.wifi7, "wifi7", "", "a folder with a hostapd and a wpa_supplicant that have 802.11be (default: built from Debian's source)")
	flag.StringVar(&h.pcap, "pcap", "", "the file for the frames of a scenario that keeps them (default .cache/pcap/SCENARIO.pcap)")
	flag.BoolVar(&h.verbose, "v", false, "print the daemons' logs also when all goes well")
	except := flag.String("except", "", "a scenario to leave out")
	guests := flag.Int("guests", runtime.NumCPU(), "how many scenarios run at once")
	flag.Parse()
	scenarios = slices.DeleteFunc(scenarios, func(s scenario) bool { return s.name == *except })
	if err := runAll(h, flag.Args(), *guests); err != nil {
		fmt.Fprintln(os.Stderr, "lab:", err)
		os.Exit(1)
	}
}

// guest runs the scenario that the kernel's command line names.
func guest() {
	s, err := find(os.Getenv("scenario"))
	if err == nil {
		passed := rig.Run(s.run)
		fmt.Printf(verdictFormat+"\n", passed, rig.Uptime().Seconds())
	}
	rig.Halt()
}

func find(name string) (scenario, error) {
	var names []string
	for _, s := range slices.Concat(scenarios, experiments) {
		if s.name == name {
			return s, nil
		}
		names = append(names, s.name)
	}
	return scenario{}, fmt.Errorf("there is no scenario %q, only %s", name, strings.Join(names, ", "))
}

func choose(names []string) (chosen []scenario, err error) {
	if len(names) == 0 {
		return scenarios, nil
	}
	for _, name := range names {
		s, err := find(name)
		if err != nil {
			return nil, err
		}
		chosen = append(chosen, s)
	}
	return chosen, nil
}

func runAll(h host, names []string, atOnce int) error {
	root, known := roots[h.stack]
	if !known {
		return fmt.Errorf("there is no stack %q, only %s and %s", h.stack, stableStack, newStack)
	}
	if h.root == "" {
		h.root = root
	}
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, unix.SIGTERM)
	defer stop()
	var passed, failed, skipped atomic.Int32
	var guests errgroup.Group
	guests.SetLimit(max(1, atOnce))
	for _, s := range chosen {
		if s.needsNew != "" && h.stack != newStack {
			s.say("does not apply to this stack, which lacks " + s.needsNew + "; make lab STACK=new runs it")
			skipped.Add(1)
			continue
		}
		guests.Go(func() error {
			err := h.run(ctx, s)
			switch {
			case err == nil:
				passed.Add(1)
			case errors.Is(err, errNoSource) && len(names) == 0: // one that was asked for by name fails
				s.say("did not run: " + err.Error())
				skipped.Add(1)
				return nil
			default:
				s.say(err.Error())
				failed.Add(1)
			}
			return err
		})
	}
	err = guests.Wait()
	fmt.Printf("lab: %d passed, %d failed, %d skipped\n", passed.Load(), failed.Load(), skipped.Load())
	if err != nil {
		return errors.New("not every scenario passed")
	}
	return nil
}

// say prints a line under the scenario's name, since several run at once.
func (s scenario) say(line string) { fmt.Printf("%-9s %s\n", s.name, line) }
