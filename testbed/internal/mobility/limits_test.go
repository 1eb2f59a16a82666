package mobility

import (
	"strings"
	"testing"

	"roost/internal/common/memtest"
)

func TestAVastTraceIsRefusedAsItIsRead(t *testing.T) {
	const n = 3_000_000
	for want, text := range map[string]string{
		"nested deeper":    "<gpx>" + strings.Repeat("<a>", n),
		"a tag or a text":  "<gpx " + strings.Repeat(`a="" `, n) + ">",
		"limit of 64 KiB":  "$node_(0) " + strings.Repeat("1 ", n),
		"point 2: time":    "0 0 0 " + strings.Repeat("x ", n),
		"do not fall into": "0 " + strings.Repeat("1 ", n),
	} {
		raw := []byte(text)
		memtest.Refuses(t, want, 20, func() error { _, err := readTrace(raw); return err })
	}
}
