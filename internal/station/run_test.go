package station

import "testing"

type connected struct{ session }

func (connected) Online() bool { return true }

func TestASessionOnTheOldLinkTakesNoNews(t *testing.T) {
	source := "192.0.2.7"
	link := &redialer{session: connected{}, source: func() string { return source }, dialedFrom: source}
	if !link.Online() {
		t.Error("the link is offline before any handover")
	}
	source = "203.0.113.7"
	if link.Online() {
		t.Error("the link is online after a handover, so its report would be lost")
	}
}
