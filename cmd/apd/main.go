//go:build linux

// Command apd is Roost's daemon on an access point.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"log/syslog"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"roost/apd"
	"roost/internal/common/logs"
	"roost/radio"
	"roost/radio/linux"
)

const usage = `Usage: apd [COMMAND] [FLAGS]

With no command, apd runs this access point until it is stopped.

Commands:
  check    Check that this AP can run apd, and print a fix for each problem.
  status   Show what the running apd sees. It needs no coordinator.
  reset    Restart the radios with their own configuration. Stop apd first.
  version  Print the version.
  guard    Undo all sleep and lowered power when standard input ends. apd starts this itself.

Flags:
  --config FILE   The UCI file to read (default /etc/config/apd).
  --json          Print the status or the checks as JSON.
`

// version is set by the linker.
var version = "unreleased"

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	flags := flag.NewFlagSet("apd", flag.ContinueOnError)
	flags.Usage = func() {}
	path := flags.String("config", "/etc/config/apd", "")
	asJSON := flags.Bool("json", false, "")
	var command string
	err := flags.Parse(args)
	if err == nil && flags.NArg() > 0 {
		command = flags.Arg(0)
		err = flags.Parse(flags.Args()[1:])
	}
	if errors.Is(err, flag.ErrHelp) || command == "help" {
		fmt.Print(usage)
		return 0
	}
	if err == nil && (flags.NArg() > 0 || !slices.Contains([]string{"", "check", "status", "reset", "version", "guard"}, command)) {
		err = fmt.Errorf("unknown command %q", strings.TrimSpace(command+" "+flags.Arg(0)))
		fmt.Fprintln(os.Stderr, "apd:", err)
	}
	if err != nil {
		fmt.Fprint(os.Stderr, usage)
		return 2
	}

	if command == "version" {
		fmt.Println(version)
		return 0
	}
	config, err := apd.ReadConfig(*path)
	if err != nil {
		fmt.Fprintln(os.Stderr, "apd:", err)
		return 2
	}
	config.Version = version
	// The guard is this very binary, also if its file is replaced or removed.
	places := linux.Config{ControlDir: config.ControlDir, RunDir: config.RunDir}
	places.Guard = []string{"/proc/self/exe", "guard", "--config", *path}
	switch command {
	case "status":
		err = status(config, *asJSON)
	case "check":
		err = apd.Check(context.Background(), config, func() ([]radio.Radio, error) { return look(config) }, os.Stdout, *asJSON)
	case "reset":
		err = linux.Reset(places)
	case "guard":
		signal.Ignore(syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
		err = linux.Guard(places, os.Stdin)
	default:
		err = serve(config, places)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "apd:", err)
		return 1
	}
	return 0
}

// look reads the radios beside a running apd. With no RunDir, it wakes none.
func look(config apd.Config) ([]radio.Radio, error) {
	hw, err := linux.Open(linux.Config{ControlDir: config.ControlDir}, log.New(io.Discard, "", 0))
	if err != nil {
		return nil, err
	}
	radios, err := hw.Radios()
	return radios, errors.Join(err, hw.Close())
}

// gcPercent also scales Go's least heap, from 4 MB to 1.6.
const gcPercent = 40

func serve(config apd.Config, places linux.Config) error {
	if _, err := apd.ReadStatus(config); err == nil { // before its radios are woken
		return errors.New("another apd is running")
	}
	debug.SetGCPercent(gcPercent)
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	defer stop()
	logger := log.New(logOutput(), "", 0) // logd adds the time
	hw, err := linux.Open(places, logger)
	if err != nil {
		return err
	}
	return errors.Join(apd.Run(ctx, config, hw, logger), hw.Close())
}

// logOutput is standard error, unless the init script asks for syslog: procd would log every line as an error.
func logOutput() io.Writer {
	if os.Getenv("APD_LOG") != "syslog" {
		return os.Stderr
	}
	logd, err := syslog.New(syslog.LOG_DAEMON, "apd")
	if err != nil {
		return os.Stderr
	}
	return logs.To(logd)
}

func status(config apd.Config, asJSON bool) error {
	s, err := apd.ReadStatus(config)
	if err != nil {
		return err
	}
	if asJSON {
		return json.NewEncoder(os.Stdout).Encode(s)
	}
	printStatus(config, s)
	return nil
}
