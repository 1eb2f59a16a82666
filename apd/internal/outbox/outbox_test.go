package outbox

import (
	"errors"
	"log"
	"strings"
	"testing"
	"time"

	"roost/apd/internal/model"
	"roost/mqtt"
)

type recorder struct {
	mqtt.Link
	sent []mqtt.Envelope
}

func (r *recorder) Send(e mqtt.Envelope) { r.sent = append(r.sent, e) }

func TestTheNewestEventsWaitAndTellTheirAge(t *testing.T) {
	ap, link := &model.AP{}, &recorder{}
	o := New(ap, "hall", link, nil)
	for range maxUnsent + 10 {
		o.Emit(mqtt.Event{Kind: mqtt.KindJoin})
		ap.Now += time.Second
	}
	o.SendEvents()
	o.SendEvents()
	if len(link.sent) != maxUnsent || link.sent[0].Message.(*mqtt.Event).AgeMS != maxUnsent*1000 {
		t.Errorf("it sent %d, starting with %+v", len(link.sent), link.sent[0].Message)
	}
}

func TestAnErrorIsLoggedOnceUntilItHasCleared(t *testing.T) {
	var text strings.Builder
	o, full := New(&model.AP{}, "hall", nil, log.New(&text, "", 0)), errors.New("disk full")
	for _, err := range []error{full, full, nil, full} {
		o.LogError("saving", err)
	}
	if strings.Count(text.String(), "saving: disk full") != 2 {
		t.Errorf("got %q", text.String())
	}
}
