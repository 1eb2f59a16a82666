package recording

import (
	"strings"
	"testing"

	"roost/internal/common/memtest"
)

func TestAVastLineIsRefusedBeforeItIsDecoded(t *testing.T) {
	head, _, _ := strings.Cut(version1, "\n")
	for want, line := range map[string]string{
		"line 2: messages has too many": `{"messages":[` + strings.Repeat("{},", 3_000_000) + "{}]}\n",
		"line 2 is over the limit":      strings.Repeat(" ", maxLineBytes+1),
	} {
		packed := pack(head + "\n" + line)
		memtest.Refuses(t, want, 150, func() error { _, err := Replay(t.Context(), packed, "", func(Difference) {}); return err })
	}
}
