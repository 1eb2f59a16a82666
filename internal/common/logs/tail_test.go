package logs

import (
	"log"
	"strings"
	"testing"
)

func TestATailIsBoundedAndPassesAllOn(t *testing.T) {
	var all strings.Builder
	l := log.New(&all, "", 0)
	Keep(l)
	for i := range 2 * tailLines {
		l.Print(i)
	}
	l.Print("long ", strings.Repeat("x", maxLineBytes))
	lines := Keep(l).Lines()
	if len(lines) != tailLines || lines[0] != "1001" || lines[tailLines-1] != "long ..." || strings.Count(all.String(), "\n") != 2*tailLines+1 {
		t.Errorf("%d lines, from %q to %q", len(lines), lines[0], lines[len(lines)-1])
	}
}
