package mqtt

import (
	"strings"
	"time"
)

// One AP or station may send 4 MB at once, and 200 kB a second after that, which is a hundred times what it needs.
const (
	timePerByte, longestBurst = 5 * time.Microsecond, 20 * time.Second
	leastBytes                = 500
	maxSenders                = 16384
)

// allowances holds when each sender will have paid for its messages, so that none can keep the coordinator busy.
type allowances map[string]time.Time

// pay reports whether a message is within its sender's allowance.
func (a allowances) pay(now time.Time, topic string, bytes int) bool {
	sender := topic[:max(0, strings.LastIndexByte(topic, '/'))]
	paid := a[sender]
	if paid.Before(now) {
		paid = now
	}
	if paid.Sub(now) > longestBurst {
		return false
	}
	if len(a) >= maxSenders {
		clear(a)
	}
	a[sender] = paid.Add(time.Duration(max(bytes, leastBytes)) * timePerByte)
	return true
}
