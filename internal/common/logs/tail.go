package logs

import (
	"io"
	"log"
	"slices"
	"strings"
	"sync"
)

// A Tail holds at most a megabyte.
const tailLines, maxLineBytes = 1000, 1000

// A Tail keeps the last lines of a log in memory.
type Tail struct {
	next io.Writer

	mu    sync.Mutex // guards lines
	lines []string
}

// Keep returns a logger's Tail, which starts at the first call.
func Keep(l *log.Logger) *Tail {
	t, kept := l.Writer().(*Tail)
	if !kept {
		t = &Tail{next: l.Writer()}
		l.SetOutput(t)
	}
	return t
}

// Write takes one line, and passes it on.
func (t *Tail) Write(line []byte) (int, error) {
	kept := strings.TrimSuffix(string(line[:min(len(line), maxLineBytes)]), "\n")
	if len(line) > maxLineBytes { // half an address or name would not be recognized by whoever hides them
		kept = kept[:strings.LastIndexByte(kept, ' ')+1] + "..."
	}
	t.mu.Lock()
	t.lines = append(t.lines[max(0, len(t.lines)+1-tailLines):], kept)
	t.mu.Unlock()
	return t.next.Write(line)
}

// Lines returns them, oldest first.
func (t *Tail) Lines() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.lines)
}
