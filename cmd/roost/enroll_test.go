package main

import (
	"strings"
	"testing"

	"roost/internal/install/enroll"
	"roost/internal/server"
)

func TestOnlyYesReplacesWpad(t *testing.T) {
	for answer, want := range map[string]bool{"y\n": true, "Yes \r\n": true, "\n": false, "": false, "no\n": false, "yesterday\n": false} {
		var asked strings.Builder
		got := offerSwap(env{ctx: t.Context(), stderr: &asked}, strings.NewReader(answer), "root@hall", enroll.Swap{Basic: "wpad-mini", Full: "wpad"})
		if got != want || !strings.Contains(asked.String(), "root@hall has wpad-mini") {
			t.Errorf("%q: got %t after %q", answer, got, asked.String())
		}
	}
}

func TestTheCommandThatReplacesWpadReachesTheSameAP(t *testing.T) {
	c := enrollCmd{dirFlag: dirFlag{Dir: server.Dir(defaultDir())}, Method: "auto"}
	if got := c.swapCommand("hall=root@192.0.2.7"); got != "roost enroll --replace-wpad hall=root@192.0.2.7" {
		t.Error(got)
	}
	c.Dir, c.SSHOption = "/srv/Ann's site", []string{"Port=2222"}
	if got := c.swapCommand("hall=root@[::1]"); got != `roost enroll --replace-wpad --dir '/srv/Ann'\''s site' -o Port=2222 'hall=root@[::1]'` {
		t.Error(got)
	}
}
