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

type cli struct {
	Version kong.VersionFlag `help:"Print the version."`

	Demo    demoCmd    `cmd:"" help:"Run a simulated building, and print Roost's decisions as they come."`
	Serve   serveCmd   `cmd:"" help:"Run the coordinator of a real site."`
	Enroll  enrollCmd  `cmd:"" help:"Install or upgrade apd on APs over SSH, or print the config of an AP or a station."`
	Revoke  revokeCmd  `cmd:"" help:"Revoke the credential of an AP or a station, and disconnect it at once."`
	Status  statusCmd  `cmd:"" help:"Show the APs, the channel proposal and any warnings."`
	Explain explainCmd `cmd:"" help:"Show where a client is, and why it was or was not moved."`
	Replan  replanCmd  `cmd:"" help:"Plan the channels now, and show the proposal."`
	Apply   applyCmd   `cmd:"" help:"Apply the proposed channel plan, a few radios at a time."`
	Undo    undoCmd    `cmd:"" help:"Undo the last channel plan, so that the radios return to their previous channels."`
	Pin     pinCmd     `cmd:"" help:"Keep a radio on its current channel, so that no channel plan moves it."`
	Steer   steerCmd   `cmd:"" help:"Ask a client to move to a radio now, with a BSS transition (BTM) request."`
	Exempt  exemptCmd  `cmd:"" help:"Exempt a client, so that Roost never measures or steers it."`
	Name    nameCmd    `cmd:"" help:"Give a client a name."`
	Mode    modeCmd    `cmd:"" help:"Set the mode of steering, channel planning, power control, client placement or radio sleep."`
	Pause   pauseCmd   `cmd:"" help:"Stop making changes and wake every radio, until roost resume."`
	Resume  resumeCmd  `cmd:"" help:"End a pause, and return to the modes that were set before it."`
	Roaming roamingCmd `cmd:"" help:"Set up fast roaming (802.11r, k and v) for an SSID on all its APs over SSH, or take it back."`
	User    userCmd    `cmd:"" help:"Create a login for the web page, and print its password."`
	Backup  backupCmd  `cmd:"" help:"Back up the data folder to one file. The coordinator may keep running."`
	Restore restoreCmd `cmd:"" help:"Restore the data folder from a backup. Stop the coordinator first."`
	Report  reportCmd  `cmd:"" help:"Write one archive for a bug report, with secrets removed and names and addresses replaced."`
	ACL     aclCmd     `cmd:"" name:"acl" help:"Print an ACL file for Mosquitto, with the topics that each enrolled name may read and write."`
	Plan    struct {
		Channels planChannelsCmd `cmd:"" help:"Plan each radio's channel width and primary channel."`
		Power    planPowerCmd    `cmd:"" help:"Plan each radio's transmit power, together with its channel."`
		Assoc    planAssocCmd    `cmd:"" help:"Plan where each client should be, and which radios may sleep."`
		Window   planWindowCmd   `cmd:"" help:"Plan the handovers of moving clients, allowing for the interruption that each one causes."`
		Road     planRoadCmd     `cmd:"" help:"Schedule a vehicle's handovers along the roads of a map."`
	} `cmd:"" help:"Plan offline from a site file or a map. Nothing on the network is changed."`
	Experiment experimentCmd `cmd:"" help:"Compare policies, and replay recordings."`
	Probe      probeCmd      `cmd:"" help:"Measure loss, gap and delay on a client's data path, for each of its handovers in a live experiment."`
	Station    stationCmd    `cmd:"" help:"Run the roaming agent on a Linux client. It scans only the likely channels, and decides when to roam."`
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
