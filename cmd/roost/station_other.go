//go:build !linux

package main

import "errors"

var errNotLinux = errors.New("the agent runs only on Linux")

func (*stationRunCmd) Run(env) error    { return errNotLinux }
func (*stationRecordCmd) Run(env) error { return errNotLinux }
