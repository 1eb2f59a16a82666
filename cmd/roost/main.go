// Command roost coordinates a group of access points, and plans offline.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/alecthomas/kong"
)

// version is set by the linker.
var version = "unreleased"

type cli struct {
	Version kong.VersionFlag `help:"Print the version."`

	Demo    demoCmd    `cmd:"" help:"Run a simulated building, and print Roost's decisions as they come."`
	Serve   serveCmd   `cmd:"" help:"Run the coordinator of a real site."`
	Enroll  enrollCmd  `cmd:"" help:"Install or upgrade apd on APs over SSH, or print the config of an AP or a station."`
	Revoke  revokeCmd  `cmd:"" help:"Cut an AP or a station off at once."`
	Status  statusCmd  `cmd:"" help:"Show the APs, the channel proposal and any warnings."`
	Explain explainCmd `cmd:"" help:"Show where a client is, and why it was or was not moved."`
	Replan  replanCmd  `cmd:"" help:"Plan the channels now, and show the proposal."`
	Apply   applyCmd   `cmd:"" help:"Carry out the channel proposal."`
	Undo    undoCmd    `cmd:"" help:"Take back the last channel plan."`
	Pin     pinCmd     `cmd:"" help:"Keep a radio on its channel."`
	Steer   steerCmd   `cmd:"" help:"Ask a client to move to a radio now."`
	Exempt  exemptCmd  `cmd:"" help:"Leave a client alone."`
	Name    nameCmd    `cmd:"" help:"Give a client a name."`
	Mode    modeCmd    `cmd:"" help:"Set a job to off, propose or auto."`
	Pause   pauseCmd   `cmd:"" help:"Stop all changes, and wake every radio."`
	Resume  resumeCmd  `cmd:"" help:"End a pause."`
	User    userCmd    `cmd:"" help:"Make a login for the web page, and print its password."`
	Backup  backupCmd  `cmd:"" help:"Write the whole data folder to one file, also while the coordinator runs."`
	Restore restoreCmd `cmd:"" help:"Put a backup in the data folder, with the coordinator stopped."`
	ACL     aclCmd     `cmd:"" name:"acl" help:"Print an ACL file for Mosquitto, with the rights of all that are enrolled."`
	Plan    struct {
		Channels planChannelsCmd `cmd:"" help:"Plan channels, widths and primaries."`
		Assoc    planAssocCmd    `cmd:"" help:"Plan where each client should be, and which radios may sleep."`
		Window   planWindowCmd   `cmd:"" help:"Plan the handovers of clients along their tracks, each with its cost."`
		Road     planRoadCmd     `cmd:"" help:"Schedule a vehicle's handovers along the roads of a map."`
	} `cmd:"" help:"Plan from files."`
	Experiment experimentCmd `cmd:"" help:"Compare policies, and replay recordings."`
	Station    stationCmd    `cmd:"" help:"Run the agent on a Linux client: it finds APs on few channels, and hands over by itself."`
	Completion completionCmd `cmd:"" help:"Print a script that completes commands in a shell."`
}

// An env is what a command runs in.
type env struct {
	ctx            context.Context
	stdout, stderr io.Writer
}

func (e env) logger() *log.Logger { return log.New(e.stderr, "", log.LstdFlags) }

func printJSON[T any](e env, v T) error { return json.NewEncoder(e.stdout).Encode(v) }

// An inputError is the user's to mend, and gives exit status 2.
type inputError struct{ error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills
	os.Exit(run(env{ctx, os.Stdout, os.Stderr}, os.Args[1:]))
}

func run(e env, args []string) int {
	helped := false
	parser := kong.Must(&cli{}, kong.Name("roost"), kong.Description("Roost runs OpenWrt access points as one network."),
		kong.Writers(e.stdout, e.stderr), kong.Exit(func(int) { helped = true }), kong.Vars{"dir": defaultDir(), "version": version},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}))
	if len(args) == 0 {
		args = []string{"--help"}
	}
	if args[0] == "complete" && len(args) > 1 { // its words are not ours to parse
		for _, word := range complete(parser.Model.Node, args[1:]) {
			_, _ = fmt.Fprintln(e.stdout, word)
		}
		return 0
	}
	command, err := parser.Parse(args)
	if helped {
		return 0
	}
	if err != nil {
		err = inputError{fmt.Errorf("%w; see roost --help", err)}
	} else {
		err = command.Run(e)
	}
	if err == nil {
		return 0
	}
	_, _ = fmt.Fprintln(e.stderr, "roost:", err)
	if errors.As(err, &inputError{}) {
		return 2
	}
	return 1
}

func defaultDir() string {
	home, err := os.UserHomeDir()
	const system = "/var/lib/roost"
	if _, absent := os.Stat(system); err != nil || os.Geteuid() == 0 || absent == nil { // the package's service is the one that users mean
		return system
	}
	return filepath.Join(home, ".local", "state", "roost")
}
