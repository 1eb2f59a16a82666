//go:build linux && mips

// Command guest is the init of the machine on which the suite cpu counts instructions.
// It prints how long each piece of work takes by that machine's clock.
package main

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"time"

	"golang.org/x/sys/unix"

	"roost/testbed/bench/internal/replay"
)

// gcPercent is as in cmd/apd.
const gcPercent = 40

// spin runs three instructions a round.
func spin(rounds int)

func main() {
	if err := run(); err != nil {
		fmt.Println(err)
	}
	_ = unix.IoctlSetInt(1, unix.TCSBRK, 1) // let the console drain
	_ = unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART)
}

// restartInRealTime keeps the runtime's monitor thread from interrupting. On 32-bit MIPS, Go 1.26
// sleeps nanoseconds where it means microseconds, so that thread would take over half of so slow
// a machine. Threads inherit the scheduling policy only as they start.
func restartInRealTime() error {
	runtime.LockOSThread()
	if err := unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: 1}, 0); err != nil {
		return err
	}
	return unix.Exec("/init", os.Args, append(os.Environ(), "REALTIME=true"))
}

func run() error {
	if os.Getenv("REALTIME") == "" {
		return restartInRealTime()
	}
	debug.SetGCPercent(gcPercent)
	const spinInstructions = 30_000_000
	began := time.Now()
	spin(spinInstructions / 3)
	fmt.Printf("%g ns/instruction\n", float64(time.Since(began))/spinInstructions)

	reading, err := play(func(replay.Step) error { return nil }, func() error { return nil })
	if err != nil {
		return err
	}
	playing, err := play(new(replay.Player).Step, func() error { return nil })
	if err != nil {
		return err
	}
	fmt.Printf("%d ns/replay\n", playing-reading)

	dump := exec.Command("/nl80211.test", "-test.run=^$", "-test.bench=StationDump", "-test.benchtime=50x")
	dump.Env = []string{fmt.Sprint("GOGC=", gcPercent)}
	dump.Stdin, dump.Stdout, dump.Stderr = os.Stdin, os.Stdout, os.Stderr
	if err := dump.Run(); err != nil || os.Getenv("PROFILE") != "true" {
		return err
	}

	// Go's timers for each thread give no samples on this machine. Where it can have none, it uses the process's.
	if err := unix.Setrlimit(unix.RLIMIT_SIGPENDING, &unix.Rlimit{}); err != nil {
		return err
	}
	var profile bytes.Buffer // it has a run of its own, since the profiler costs instructions and heap
	_, err = play(new(replay.Player).Step, func() error { return pprof.StartCPUProfile(&profile) })
	pprof.StopCPUProfile()
	fmt.Printf("%x profile\n", profile.Bytes())
	return err
}

// play returns how long the counted steps take. It reads them one by one, so that the recording is no part of the heap.
func play(step func(replay.Step) error, warmedUp func() error) (time.Duration, error) {
	file, err := os.Open("/recording")
	if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }()
	runtime.GC()
	var began time.Time
	for in := gob.NewDecoder(file); err == nil; {
		var s replay.Step
		err = in.Decode(&s)
		if err == nil && s.Counted && began.IsZero() {
			err = warmedUp()
			began = time.Now()
		}
		if err == nil {
			err = step(s)
			runtime.Gosched() // apd waits for its ticker here, and the collector gets its turn
		}
	}
	if !errors.Is(err, io.EOF) {
		return 0, err
	}
	return time.Since(began), nil
}
