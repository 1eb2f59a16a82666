//go:build linux

// Package rig sets up APs, stations and a coordinator inside the lab's guest.
// Each has its own network namespace, and the guest has no way out.
package rig

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"roost/internal/server/web"
	"roost/testbed/lab/internal/medium"
)

const (
	// Gateway is the wired host that runs the coordinator and answers pings.
	Gateway = "192.0.2.1"
	// Limit ends a scenario that hangs. It is counted on the guest's clock, so a slow host does not reach it.
	Limit  = 20 * time.Minute
	logDir = "/log"
)

// A Rig is one scenario's equipment.
type Rig struct {
	Air *medium.Medium
	// Failed counts the checks that did not hold.
	Failed int

	start       time.Time
	hardware    map[string]medium.Hardware
	coordinator *Process
	api         web.Client
}

// An Abort ends a scenario that cannot go on. Run recovers it.
type abort struct{ error }

func must[T any](v T, err error) T {
	if err != nil {
		panic(abort{err})
	}
	return v
}

// Must ends the scenario if there is an error.
func Must[T any](v T, err error) T { return must(v, err) }

func check(err error) { must(0, err) }

// Run boots the guest's user space, runs a scenario, and reports whether all its checks held.
func Run(scenario func(*Rig)) (ok bool) {
	r := &Rig{start: time.Now(), hardware: map[string]medium.Hardware{}}
	defer func() {
		if p := recover(); p != nil {
			stop, expected := p.(abort)
			if !expected {
				panic(p)
			}
			r.Check(false, fmt.Sprint("stopped: ", stop.error))
		}
		if ok = r.Failed == 0; !ok || os.Getenv("verbose") != "" {
			showLogs()
		}
	}()
	time.AfterFunc(Limit, func() {
		r.Check(false, fmt.Sprint("the scenario did not end in ", Limit))
		showLogs()
		Halt()
	})
	r.boot()
	scenario(r)
	check(r.Air.Err())
	return
}

// Uptime is the time on the guest's clock since its kernel started.
func Uptime() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &now) // every kernel has this clock
	return time.Duration(now.Nano())
}

// Halt ends the guest.
func Halt() {
	_ = unix.IoctlSetInt(1, unix.TCSBRK, 1) // let the console drain
	_ = unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART)
}

func (r *Rig) boot() {
	check(os.Setenv("PATH", "/bin"))
	for _, dir := range []string{"/proc", "/sys", "/dev", "/run", "/var", "/tmp", logDir} {
		check(os.MkdirAll(dir, 0o755))
	}
	check(os.Symlink("/run", "/var/run"))
	for _, m := range [][2]string{{"proc", "/proc"}, {"sysfs", "/sys"}, {"devtmpfs", "/dev"}, {"debugfs", "/sys/kernel/debug"}} {
		check(unix.Mount(m[0], m[1], m[0], 0, ""))
	}
	relaxTimers()
	debug.SetGCPercent(800) // the guest has memory to spare, and no CPU
	for _, module := range must(filepath.Glob("/modules/*")) {
		options := ""
		if strings.Contains(module, "hwsim") {
			options = "radios=0"
		}
		root.Do("busybox insmod " + module + " " + options)
	}
	root.Do("iw reg set US")
	root.ip("link set lo up", "link add lan type bridge", "addr add "+Gateway+"/24 dev lan", "link set lan up", "route add 239.0.0.0/8 dev lan")
	r.Air = must(medium.Start(0))
}

// relaxTimers lets the timers of this process, and of all that it starts, come a millisecond late.
// Timers then share interrupts, which take most of the host's CPU.
func relaxTimers() {
	for _, thread := range must(os.ReadDir("/proc/self/task")) {
		check(os.WriteFile("/proc/"+thread.Name()+"/timerslack_ns", []byte("1000000"), 0))
	}
}

// Note prints a line with the time since boot.
func (r *Rig) Note(text string) { fmt.Printf("%6.1fs       %s\n", time.Since(r.start).Seconds(), text) }

// Check prints whether something held.
func (r *Rig) Check(ok bool, text string) {
	verdict := "ok  "
	if !ok {
		verdict, r.Failed = "FAIL", r.Failed+1
	}
	fmt.Printf("%6.1fs %s  %s\n", time.Since(r.start).Seconds(), verdict, text)
}

// Await waits for something that the scenario cannot go on without.
func (r *Rig) Await(what string, limit time.Duration, done func() bool) {
	for end := time.Now().Add(limit); !done(); time.Sleep(250 * time.Millisecond) {
		check(r.Air.Err())
		if time.Now().After(end) {
			check(fmt.Errorf("waited %s for %s", limit, what))
		}
	}
}

func showLogs() {
	const lastLines = 70
	paths, _ := filepath.Glob(logDir + "/*")
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		lines := strings.SplitAfter(string(text), "\n")
		fmt.Printf("--- %s\n%s", filepath.Base(path), strings.Join(lines[max(0, len(lines)-lastLines):], ""))
	}
}

// A Node is a network namespace with one radio.
type Node struct {
	Name string
	// Radio is its hwsim number.
	Radio int
}

var root Node

// Equip chooses the radios of the AP or station of this name, before it is made.
func (r *Rig) Equip(name string, h medium.Hardware) { r.hardware[name] = h }

func (r *Rig) node(name string) Node {
	root.Do("ip netns add " + name)
	n := r.addRadio(name, "wlan")
	n.ip("link set lo up")
	return n
}

// addRadio makes a radio in a node's namespace, with one interface of this name.
func (r *Rig) addRadio(node, iface string) Node {
	n := Node{node, must(r.Air.Add(r.hardware[node]))}
	root.ip("link set wlan0 name " + iface)
	// No frame is this long, but any threshold turns off mac80211's fast path.
	// In Linux 7.2 that path leaves hwsim no room to encrypt a bridged frame, which is then lost.
	root.Do(fmt.Sprintf("iw phy phy%d set frag 2346", n.Radio))
	root.Do(fmt.Sprintf("iw phy phy%d set netns name %s", n.Radio, node))
	return n
}

// MAC is the address of the node's first interface.
func (n Node) MAC() string { return fmt.Sprintf("02:00:00:00:%02x:00", n.Radio) }

func (n Node) address() string { return fmt.Sprintf("192.0.2.%d/24", 10+n.Radio) }

// enter runs f with this thread inside the namespace. What f opens or starts stays there.
func (n Node) enter(f func() error) error {
	if n == root {
		return f()
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home, err := os.Open("/proc/thread-self/ns/net")
	if err != nil {
		return err
	}
	defer func() { _ = home.Close() }()
	ns, err := os.Open("/run/netns/" + n.Name)
	if err != nil {
		return err
	}
	defer func() { _ = ns.Close() }()
	if err := unix.Setns(int(ns.Fd()), unix.CLONE_NEWNET); err != nil {
		return err
	}
	defer func() { check(unix.Setns(int(home.Fd()), unix.CLONE_NEWNET)) }()
	return f()
}

func command(line string) *exec.Cmd {
	words := strings.Fields(line)
	return exec.Command(words[0], words[1:]...)
}

func (n Node) run(cmd *exec.Cmd) (string, error) {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := n.enter(cmd.Run); err != nil {
		return stdout.String(), fmt.Errorf("%s: %w: %s", cmd, err, stderr.String())
	}
	return stdout.String(), nil
}

// Try runs a command, which is split at spaces, and returns its output.
func (n Node) Try(line string) (string, error) { return n.run(command(line)) }

// Do is Try for a command that must work.
func (n Node) Do(line string) string { return must(n.Try(line)) }

func (n Node) ip(lines ...string) {
	cmd := command("ip -batch -")
	cmd.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
	must(n.run(cmd))
}

// A Process is a daemon that the rig started.
type Process struct{ cmd *exec.Cmd }

func (n Node) start(log, line string) *Process {
	cmd := command(line)
	out := must(os.OpenFile(filepath.Join(logDir, log), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644))
	defer func() { _ = out.Close() }()
	cmd.Stdout, cmd.Stderr = out, out
	check(n.enter(cmd.Start))
	return &Process{cmd}
}

// Stop sends a signal, and waits for the process to end.
func (p *Process) Stop(signal syscall.Signal) {
	check(p.cmd.Process.Signal(signal))
	_ = p.cmd.Wait() // it reports the signal as an error
}

// RSSMB is the process's resident memory.
func (p *Process) RSSMB() float64 {
	var size, pages float64
	must(fmt.Sscan(string(must(os.ReadFile(fmt.Sprintf("/proc/%d/statm", p.cmd.Process.Pid)))), &size, &pages))
	return pages * float64(os.Getpagesize()) / 1e6
}

func write(path, text string) {
	check(os.MkdirAll(filepath.Dir(path), 0o755))
	check(os.WriteFile(path, []byte(text), 0o600))
}
