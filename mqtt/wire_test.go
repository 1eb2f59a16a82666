package mqtt

import (
	"bytes"
	"encoding/base64"
	"net/netip"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"roost/radio"
)

// samples returns one message of each kind, as version 1 wrote it.
func samples(t testing.TB) (topics, payloads []string) {
	text, err := os.ReadFile("testdata/version1.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		topic, payload, _ := strings.Cut(strings.TrimSpace(line), " ")
		topics, payloads = append(topics, topic), append(payloads, payload)
	}
	return topics, payloads
}

func TestVersion1MessagesReadWhole(t *testing.T) {
	topics, payloads := samples(t)
	for i := range topics {
		e, err := Decode(topics[i], []byte(payloads[i]))
		if err != nil || e.Message == nil {
			t.Fatalf("%s: %v", topics[i], err)
		}
		if topic, payload, err := Encode("home", e); err != nil || topic != topics[i] || string(payload) != payloads[i] {
			t.Errorf("%s came back as\n%s %s, %v", topics[i], topic, payload, err)
		}
	}
}

func TestBadMessagesNameTheirFault(t *testing.T) {
	for _, c := range [][3]string{
		{"ap/hall/status", `{"version":2}`, "has version 2"},
		{"ap/hall/status", `online`, "invalid character"},
		{"ap/hall/status", strings.Repeat(" ", MaxPayloadBytes+1), "over the limit"},
		{"ap/hall/event", `{"version":1,"kind":"stay","reason":"a\u001b[2J"}`, "control characters"},
		{"ap/hall/report", `{"version":1,"clients":[` + strings.Repeat("{},", MaxClients) + `{}]}`, "clients: 513 entries"},
		{"ap/hall/report", `{"version":1,"radios":[{"state":"up","on":{"band":"5","channel":37}}]}`, "no channel 37"},
		{"ap/hall/sighting", `{"version":1}`, "signals"},
		{"ap/hall/readings", `{"version":1,"readings":[{"dbm":7}]}`, "dbm"},
		{"to/hall/desired", `{"version":1,"generation":1,"policy":{"steering":"auto","weak_dbm":72}}`, "weak_dbm is 72"},
		{"to/hall/handover", `{"version":1,"age_ms":-1}`, "age_ms"},
	} {
		_, err := Decode("roost/home/"+c[0], []byte(c[1]))
		if err == nil || !strings.Contains(err.Error(), c[0]) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s %.60s: got %v", c[0], c[1], err)
		}
	}
}

func TestLaterTopicsAndFieldsAreIgnored(t *testing.T) {
	if e, err := Decode("roost/home/ap/hall/later", []byte("?")); err != nil || e.Message != nil {
		t.Errorf("got %v, %v", e, err)
	}
	if e, err := Decode("roost/home/ap/hall/status", []byte(`{"version":1,"online":true,"later":[]}`)); err != nil || !e.Message.(*Status).Online {
		t.Errorf("got %v, %v", e, err)
	}
}

func TestAFullReportFits(t *testing.T) {
	report := &Report{}
	for range MaxClients {
		report.Clients = append(report.Clients, Client{ConnectedS: maxAgeS, RateKbps: 1 << 30, DownKbps: 1 << 30, Why: strings.Repeat("x", 100), Record: Record{true, 100, 43200, true, 3, true, true, 7_500_000, 100, -100, 30_000},
			Groups: slices.Repeat([]netip.Addr{netip.MustParseAddr("ff15:1111:2222:3333:4444:5555:6666:7777")}, MaxGroups)})
	}
	if _, _, err := Encode("home", Envelope{"hall", report}); err != nil {
		t.Error(err)
	}
}

func FuzzDecode(f *testing.F) {
	topics, payloads := samples(f)
	for i := range topics {
		f.Add(topics[i], []byte(payloads[i]))
	}
	f.Fuzz(func(t *testing.T, topic string, payload []byte) {
		e, err := Decode(topic, payload)
		if err != nil || e.Message == nil {
			return
		}
		topic, once, err := Encode("home", e)
		if err != nil {
			return // it may have grown past the limit
		}
		if e, err = Decode(topic, once); err != nil {
			t.Fatal(err)
		}
		if _, twice, _ := Encode("home", e); !bytes.Equal(once, twice) {
			t.Errorf("%s became %s", once, twice)
		}
	})
}

func TestNamesCannotReachOtherTopics(t *testing.T) {
	for _, name := range []string{"", "a/b", "+", "#", "a.b", "a*", "a>b", "Hall", "-a", "a b", strings.Repeat("a", 33)} {
		if CheckName(name) == nil {
			t.Errorf("%q passed", name)
		}
	}
}

func TestParseBroker(t *testing.T) {
	for in, want := range map[string]string{
		"mqtts://pi": "tls://pi:8883", "TCP://[::1]/": "tcp://[::1]:1883", "tls://pi:1": "tls://pi:1",
		"pi:8883": "", "http://pi": "", "tls://me:secret@pi": "",
	} {
		if got, err := ParseBroker(in); got != want || (err == nil) != (want != "") || err != nil && strings.Contains(err.Error(), "secret") {
			t.Errorf("%q gave %q, %v", in, got, err)
		}
	}
}

func TestABranchTakesEightBytesForEachHop(t *testing.T) {
	want := Branch{90, []Hop{{radio.MAC{2, 0, 0, 0, 1, 0}, radio.Band5, 149, Vertical}, {Address: CellAddress(0xd30156)}}}
	text, _ := want.MarshalText()
	packed, _ := base64.StdEncoding.DecodeString(string(text))
	var got Branch
	if err := got.UnmarshalText([]byte("QAIAAAABAJUjAwAA0wFWAAA=")); err != nil || !reflect.DeepEqual(got, want) || len(packed) != 8*2+1 {
		t.Errorf("got %+v, %v, in %d bytes", got, err, len(packed))
	}
}
