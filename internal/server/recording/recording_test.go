package recording

import (
	"bytes"
	"compress/gzip"
	"context"
	_ "embed"
	"io"
	"strings"
	"testing"
	"time"
)

//go:embed testdata/version1.jsonl
var version1 string

func pack(text string) *bytes.Reader {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return bytes.NewReader(b.Bytes())
}

func TestVersion1Opens(t *testing.T) {
	o, err := Replay(t.Context(), pack(version1), "", func(Difference) {})
	if err != nil || o.Messages != 2 || o.OnlyRecorded != 1 || o.To.Sub(o.From) != 5*time.Second {
		t.Errorf("%+v, %v", o, err)
	}
}

func TestABadRecordingIsToldWithItsLine(t *testing.T) {
	for want, text := range map[string]string{
		"line 1: a newer release":      `{"version":2}` + "\n",
		"line 1: this is not":          "hello\n",
		"it has no header":             "",
		"line 6: step 3 cannot follow": version1 + `{"step":3}` + "\n",
		"line 6: step 9999999999 can":  version1 + `{"step":9999999999}` + "\n",
		"line 6: there is no action":   version1 + `{"step":60,"action":{"kind":"dance"}}` + "\n",
	} {
		if _, err := Replay(t.Context(), pack(text), "", func(Difference) {}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func FuzzReplay(f *testing.F) {
	f.Add(version1)
	f.Fuzz(func(t *testing.T, text string) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second) // a quiet month is valid, and takes long
		defer cancel()
		differences := 0
		o, _ := Replay(ctx, pack(text), "", func(Difference) { differences++ })
		if differences != o.OnlyRecorded+o.OnlyReplayed {
			t.Errorf("%d differences for %+v", differences, o)
		}
		_, _ = Export(pack(text), io.Discard)
	})
}
