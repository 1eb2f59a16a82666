package csvfile

import (
	"strings"
	"testing"

	"roost/internal/common/memtest"
)

func TestAVastRowIsRefusedAsItIsRead(t *testing.T) {
	read := func(text []byte) error {
		return Read(text, []Column{{Names: []string{"x"}, Required: true}}, func(*Row) error { return nil })
	}
	commas, rows := strings.Repeat(",", 20<<20), "x,y\n"+strings.Repeat("1,2\n", 30)
	for _, text := range []string{commas, "x,y\n" + commas, rows + commas, rows + strings.Repeat("\"\n\",", 5<<20)} {
		raw := []byte(text)
		memtest.Refuses(t, "a row is over the limit", 150, func() error { return read(raw) })
	}
	if err := read([]byte(rows + strings.Repeat("1,2\n", 1<<19) + strings.Repeat("\n", 1<<20-10_000) + "1,2")); err != nil {
		t.Error("many short rows:", err)
	}
}
