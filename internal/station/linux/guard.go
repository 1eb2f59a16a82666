//go:build linux

package linux

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"

	"roost/internal/common/wpactrl"
)

// A debt is what must be given back when the agent ends.
type debt struct {
	// Socket is the supplicant's, and Undo the commands that restore its networks.
	Socket string
	Undo   []string
}

// A guard is a second process that pays the debt, so that a killed agent leaves nobody without Wi-Fi.
type guard struct {
	debt
	cmd  *exec.Cmd
	pipe io.WriteCloser
}

func startGuard(command []string) (g *guard, err error) {
	g = &guard{cmd: exec.Command(command[0], command[1:]...)}
	g.cmd.Stderr, g.cmd.SysProcAttr = os.Stderr, &syscall.SysProcAttr{Setsid: true} // out of reach of Ctrl-C
	g.pipe, err = g.cmd.StdinPipe()
	if err == nil {
		err = g.cmd.Start()
	}
	return g, err
}

func (g *guard) tell() error {
	if err := json.NewEncoder(g.pipe).Encode(g.debt); err != nil {
		return fmt.Errorf("the guard that restores the settings has gone: %w", err)
	}
	return nil
}

func (g *guard) close() error {
	_ = g.pipe.Close()
	if g.cmd.Wait() != nil {
		return g.pay()
	}
	return nil
}

// Guard reads debts until the agent's end closes the pipe, and then pays the last.
func Guard(pipe io.Reader) error {
	var last debt
	for d := json.NewDecoder(pipe); ; {
		var next debt
		if d.Decode(&next) != nil {
			return last.pay()
		}
		last = next
	}
}

func (d debt) pay() error {
	err := removeRoutes()
	if d.Socket == "" {
		return err
	}
	conn, gone := wpactrl.Dial(d.Socket, nil)
	if gone != nil { // it will start from its own file
		return err
	}
	defer conn.Close()
	for _, command := range append(d.Undo, "STA_AUTOCONNECT 1", "RECONNECT") {
		_, failure := conn.Request(command) // a network may have been removed since
		err = errors.Join(err, failure)
	}
	return err
}
