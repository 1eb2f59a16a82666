package datafile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"
)

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

func TestText(t *testing.T) {
	for raw, want := range map[string]string{
		"Bä,€\r\n":                         "Bä,€\n[] <nil>",
		gzipped("Bä,€\n"):                  "Bä,€\n[] <nil>",
		"Öl\nx,B\xe4,\x80\n":               "Öl\nx,Bä,€\n[it is not UTF-8, and is read as Windows-1252; if \"Bä\" is wrong",
		gzipped("Bä")[:15]:                 "cut short",
		gzipped(string(make([]byte, 2e6))): "unpacks to more than 1 MiB",
		string(make([]byte, 2e6)):          "limit of 1 MiB",
		"PK\x03\x04\x00":                   "workbook",
		"ab\ncd\x00":                       "line 2: not UTF-8",
	} {
		text, notes, err := Text(strings.NewReader(raw), 1<<20)
		if got := fmt.Sprintf("%s%v %v", text, notes, err); !strings.Contains(got, want) {
			t.Errorf("%.20q gives %q, want %q", raw, got, want)
		}
	}
}

func FuzzText(f *testing.F) {
	f.Add("B\xe4\r\n")
	f.Fuzz(func(t *testing.T, raw string) {
		if text, _, _ := Text(strings.NewReader(raw), 1<<20); !utf8.Valid(text) {
			t.Errorf("%q", text)
		}
	})
}
