//go:build !unix

package script

import "os/exec"

func ownGroup(*exec.Cmd) {}
