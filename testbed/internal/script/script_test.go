//go:build unix

package script

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/jobs/outside"
)

func TestAScriptThatFailsIsToldWithItsCause(t *testing.T) {
	const once = `read -r tick; echo '{"version":1}'; `
	for text, want := range map[string]string{
		once + `echo 'KeyError: dbm' >&2; exit 3`:                 "at 2 s, it ended early, with exit status 3\nThe end of its error output:\nKeyError: dbm",
		`printf '{"version":1}\n{"version":1}\n'; cat >/dev/null`: "more lines than it got ticks",
		once + once + `cat >/dev/null; echo '{"version":1}'`:      "more lines than it got ticks",
		once + `kill -9 $$`: "signal: killed",
		once + `read -r tick; echo thinking; cat >/dev/null`:    `its line "thinking" is bad: it is no JSON object`,
		once + `read -r tick; head -c 2000000 /dev/zero`:        "longer than",
		once + once + `cat >/dev/null; echo unsaved >&2; false`: "after the last tick, it ended with exit status 1",
	} {
		s, err := Start(t.Context(), []string{"sh", "-c", text}, "", Run{Policy: "mine", Seed: 7}, io.Discard)
		for timeS := 1.0; timeS <= 2 && err == nil; timeS++ {
			_, err = s.Play(timeS, outside.Tick{})
		}
		if err == nil {
			err = s.Close()
		}
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "policy.mine, seed 7: ") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestAScriptThatHangsIsEnded(t *testing.T) {
	for name, tick := range map[string]outside.Tick{"silent": {}, "does not read": {Clients: make([]outside.Client, 5000)}} {
		s, err := Start(t.Context(), []string{"sh", "-c", "sleep 100"}, "", Run{}, io.Discard)
		if err != nil {
			t.Fatal(err)
		}
		s.Patience = time.Nanosecond
		if _, err := s.Play(1, tick); err == nil || !strings.Contains(err.Error(), "no answer within") || s.cmd.ProcessState == nil {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

var answers = map[string]string{
	"\ufeff" + `{"version":1,"acts":[{"do":"move","client":"02:00:00:00:00:0A","radio":"a/b"}]}` + "\r": "",
	`{"version":1,"acts":null}`:            "",
	``:                                     "no JSON object",
	`{`:                                    "must be on one line",
	`{"acts":[]}`:                          "its version is 0",
	`{"version":1} {}`:                     "goes on after",
	`{"version":1,"acts":[{"do":"kick"}]}`: "act 1: do is",
	`{"version":1,"acts":[{"do":"move","to":"a/b"}]}`:           `unknown field "to"`,
	`{"version":1,"acts":[{"do":"move","radio":"a/b"}]}`:        "move needs a client",
	`{"version":1,"acts":[{"do":"channel","channel":"36"}]}`:    "acts.channel cannot be given as that kind of value (string)",
	`{"version":1,"acts":[{"do":"measure","client":"nobody"}]}`: "nobody",
}

func TestParseAnswer(t *testing.T) {
	for line, want := range answers {
		_, err := ParseAnswer([]byte(line))
		if want == "" && err != nil || want != "" && (err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "outside.")) {
			t.Errorf("%s: got %v", line, err)
		}
	}
}

func FuzzParseAnswer(f *testing.F) {
	for line := range answers {
		f.Add([]byte(line))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		if acts, err := ParseAnswer(line); err == nil && (outside.Turn{Acts: acts}).Validate() != nil {
			t.Errorf("%s was taken", line)
		}
	})
}

func TestTheStarterIsShortAndReplacesNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	if err := WriteStarter(dir); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"strongest.py", "hysteresis.py", "learning.py"} {
		if text, err := os.ReadFile(filepath.Join(dir, name)); err != nil || strings.Count(string(text), "\n") >= 30 {
			t.Errorf("%s: %v", name, err)
		}
	}
	if err := WriteStarter(dir); err == nil || !strings.Contains(err.Error(), "in the way") {
		t.Errorf("got %v", err)
	}
}

func TestRefusalsAndWindowsLineEndsAreTold(t *testing.T) {
	var log strings.Builder
	s := &Script{log: &log, run: Run{Policy: "mine"}}
	if s.tellRefusals([]outside.Event{{Kind: "steer", Reason: "fine"}, {Kind: outside.Refusal, Reason: "no radio"}}); log.String() != "policy.mine, seed 0: an act was refused: no radio\n" {
		t.Error(log.String())
	}
	dir := t.TempDir()
	err := os.WriteFile(filepath.Join(dir, "mine.sh"), []byte("#!/bin/sh\r\n"), 0o755)
	if err == nil {
		_, err = Start(t.Context(), []string{"./mine.sh"}, dir, Run{}, io.Discard)
	}
	if err == nil || !strings.Contains(err.Error(), "Windows line ends") {
		t.Errorf("got %v", err)
	}
}
