package mqtt

import (
	"context"
	"crypto/rand"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

// Coordinators that stand by for each other lead under one client id. A broker keeps only one
// connection for an id, so two never give orders at once. The beats only say when to try.
const beatEvery, beatsMissed = time.Second, 6

func beatTopic(site string) string { return "roost/" + site + "/lead" }

// standBy returns once no other coordinator's beats are heard.
func (s *Session) standBy(ctx context.Context) error {
	beats, lost := make(chan bool, 1), make(chan error, 1)
	client := paho.NewClient(s.config.options("-" + rand.Text()[:8]).SetConnectionLostHandler(func(_ paho.Client, err error) { lost <- err }))
	defer client.Disconnect(goodbyeMS)
	err := s.config.subscribe(ctx, client, []string{beatTopic(s.config.Site)}, func(_ paho.Client, m paho.Message) {
		if len(beats) == 0 && !m.Retained() {
			beats <- true
		}
	})
	for err == nil {
		select {
		case <-beats:
			s.note("broker " + s.config.Broker + ": another coordinator leads, and this one stands by")
		case <-time.After(beatsMissed * beatEvery):
			return nil
		case err = <-lost:
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

// beat is silent while the coordinator's loop hangs, so that another takes over.
func (s *Session) beat(client paho.Client) {
	if s.polled.Swap(false) {
		client.Publish(beatTopic(s.config.Site), 0, false, `{"version":1}`)
	}
}
