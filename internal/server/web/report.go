package web

import (
	"net/http"
	"runtime"
	"runtime/debug"

	"roost/internal/common/logs"
	"roost/internal/coordinator"
)

// Diagnostics are what roost report needs and no other route gives. Nothing in them is hidden yet.
type Diagnostics struct {
	Build  Build                   `json:"build"`
	Radios []coordinator.Abilities `json:"radios"`
	// Log has the last lines, oldest first.
	Log []string `json:"log"`
}

// A Build says what a program was made from, and for which machine.
type Build struct {
	// Release is what roost --version says.
	Release  string `json:"release,omitempty"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
	Revision string `json:"revision,omitempty"`
}

// ThisBuild returns the running program's.
func ThisBuild(release string) Build {
	const revisionDigits = 10
	b := Build{Release: release, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				b.Revision = s.Value[:min(len(s.Value), revisionDigits)]
			}
		}
	}
	return b
}

// diagnostics starts to keep the log, unless that has begun, and returns the route's handler.
func (a *API) diagnostics() http.HandlerFunc {
	tail := &logs.Tail{}
	if a.Guard != nil && a.Guard.Log != nil {
		tail = logs.Keep(a.Guard.Log)
	}
	return view(func() Diagnostics { return Diagnostics{ThisBuild(a.Release), a.Coordinator.Abilities(), tail.Lines()} })
}
