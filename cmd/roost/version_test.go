package main

import (
	"runtime/debug"
	"testing"
)

func TestABinaryFromGoInstallKnowsItsVersion(t *testing.T) {
	for want, info := range map[string]*debug.BuildInfo{
		"unreleased":   nil,
		"v0.3.1":       {Main: debug.Module{Version: "v0.3.1"}},
		"0123456789ab": {Main: debug.Module{Version: "(devel)"}, Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: "0123456789abcdef"}}},
	} {
		if got := versionOf(info); got != want {
			t.Errorf("got %q, not %q", got, want)
		}
	}
}
