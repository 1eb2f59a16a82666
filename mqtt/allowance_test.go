package mqtt

import (
	"testing"
	"time"
)

func TestAFloodCostsOnlyItsSender(t *testing.T) {
	a, now, taken := allowances{}, time.Unix(1e9, 0), 0
	for range 10_000 { // 100 s of 50 MB a second
		if now = now.Add(10 * time.Millisecond); a.pay(now, "roost/home/ap/loud/report", 500_000) {
			taken += 500_000
		}
		if !a.pay(now, "roost/home/ap/quiet/event", 300) {
			t.Fatal("another's message was refused")
		}
	}
	if taken < 23e6 || taken > 25e6 {
		t.Errorf("%d bytes were taken", taken)
	}
}
