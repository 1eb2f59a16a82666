package main

import "runtime/debug"

// version is set by the linker, or else found in what go install has recorded.
var version string

func init() {
	if version == "" {
		info, _ := debug.ReadBuildInfo()
		version = versionOf(info)
	}
}

func versionOf(info *debug.BuildInfo) string {
	if info == nil {
		return "unreleased"
	}
	if v := info.Main.Version; v != "" && v != "(devel)" {
		return v
	}
	for _, s := range info.Settings {
		if s.Key == "vcs.revision" {
			return s.Value[:min(len(s.Value), 12)]
		}
	}
	return "unreleased"
}
