//go:build unix

package script

import (
	"os/exec"
	"syscall"
)

// ownGroup has the end of a command also end what it has started, and keeps Ctrl-C from reaching it first.
func ownGroup(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
