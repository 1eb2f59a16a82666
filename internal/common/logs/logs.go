// Package logs gives apd's log lines their syslog levels.
package logs

import (
	"bytes"
	"fmt"
	"io"
	"log"
)

// Warning starts a line that tells of something gone wrong.
const Warning = "warning: "

// Warn logs something that has gone wrong. Every other line is information.
func Warn(l *log.Logger, format string, args ...any) {
	l.Print(Warning + fmt.Sprintf(format, args...))
}

// A Syslog takes lines at two levels.
type Syslog interface {
	Info(line string) error
	Warning(line string) error
}

// To returns a writer for a log.Logger, which sends each line at its level.
func To(s Syslog) io.Writer { return leveled{s} }

type leveled struct{ Syslog }

func (l leveled) Write(line []byte) (int, error) {
	if text, ok := bytes.CutPrefix(line, []byte(Warning)); ok {
		return len(line), l.Warning(string(text))
	}
	return len(line), l.Info(string(line))
}
