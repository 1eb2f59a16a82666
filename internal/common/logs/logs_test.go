package logs

import (
	"log"
	"slices"
	"testing"
)

type lines []string

func (l *lines) Info(s string) error    { *l = append(*l, "info "+s); return nil }
func (l *lines) Warning(s string) error { *l = append(*l, "warn "+s); return nil }

func TestOnlyWhatWentWrongIsAWarning(t *testing.T) {
	var got lines
	l := log.New(To(&got), "", 0)
	l.Print("radio0 is up")
	Warn(l, "%s is down", "radio1")
	if want := []string{"info radio0 is up\n", "warn radio1 is down\n"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
