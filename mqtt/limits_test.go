package mqtt

import (
	"strings"
	"testing"

	"roost/internal/common/memtest"
)

func TestAPayloadOfEmptyEntriesIsRefusedBeforeItIsDecoded(t *testing.T) {
	for topic, key := range map[string]string{"ap/a/report": "clients", "ap/a/survey": "radios", "to/a/leases": "wishes", "to/a/peers": "peers"} {
		payload := []byte(`{"version":1,"` + key + `":[` + strings.Repeat("{},", MaxPayloadBytes/3-20) + "{}]}")
		memtest.Refuses(t, key+" has too many entries", 1, func() error { _, err := Decode("roost/s/"+topic, payload); return err })
	}
}
