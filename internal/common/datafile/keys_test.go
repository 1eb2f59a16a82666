package datafile

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

func TestUniqueKeys(t *testing.T) {
	for text, want := range map[string]string{
		`{"a":{"a":1},"b":[{"a":"}:\""},{"a":2}]}`: "<nil>",
		`{"m":[{"a":1,"A":2},{"a":1,"A":2}]}`:      "<nil>",
		`{"m":{"\ufffd":1,"\ufffd":2}}`:            "<nil>",
		`{"a":1,"b":{},"A":2}`:                     `line 1, column 15: the key "a" is given twice`,
		`{"m":{"a":1,"\u0061":2}}`:                 "twice",
	} {
		if got := fmt.Sprint(UniqueKeys([]byte(text), "m")); !strings.Contains(got, want) {
			t.Errorf("%s: %s, want %s", text, got, want)
		}
	}
}

func FuzzUniqueKeys(f *testing.F) {
	f.Add(`{"a":[{"b":"\\"}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		if json.Valid([]byte(text)) && UniqueKeys([]byte(`{"k":`+text+`,"k":0}`)) == nil {
			t.Errorf("%q hides a repeated key", text)
		}
	})
}
