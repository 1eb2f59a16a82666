package jsonlimit

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

type inner struct{ Tracks []map[string]int }

type sample struct {
	inner
	Items []struct {
		Sizes []int `json:"sizes"`
		Pad   [100]int
	} `json:"items"`
	Raw json.RawMessage
}

var limits = Limits{Entries: map[string]int{"items.sizes": 2, "tracks": 2, "tracks[]": 1}, BaseBytes: 4000}

func TestLimitsAreHeldWhereTheDecoderWouldStore(t *testing.T) {
	for text, want := range map[string]string{
		`{"items":[{"sizes":[1,2]},{"sizes":[1,2]}],"raw":[1,2,3],"sizes":[1,2,3]}`: "<nil>",
		`{"x":"\"items\":[{},{},{},{},{},{}]\\","items":[]}`:                        "<nil>",
		`{"items":[{"sizes":[1,2,3]}]}`:                                             "items.sizes has more entries than the limit of 2",
		`{"ITEM\u017f":[{"Sizes":[null,"",[]]}]}`:                                   "items.sizes has more",
		`{"tracks":[{"a":1,"b":2}]}`:                                                "tracks[] has more",
		`{"items":[{},{},{}],"items":[null,0,{}]}`:                                  "items has too many",
		`{"x":` + strings.Repeat("[", maxDepth):                                     "nested deeper",
		`{"x":{` + strings.Repeat(`"k":0,`, maxKeys+1):                              "an object has more",
		`{"x":` + strings.Repeat("1", maxWordBytes+1):                               "longer than",
	} {
		if got := fmt.Sprint(Unmarshal([]byte(text), &sample{}, limits)); !strings.Contains(got, want) {
			t.Errorf("%.60s: %s", text, got)
		}
	}
}

func FuzzCheck(f *testing.F) {
	f.Add(`{"items":[{"sizes":[1,2]}],"tracks":[{"a":1}],"\u0078":"\\"} `)
	f.Fuzz(func(t *testing.T, text string) {
		facts, err := Check[sample]([]byte(text), limits)
		var s sample
		if err != nil || json.Unmarshal([]byte(text), &s) != nil {
			return
		}
		if len(s.Tracks) > 2 || len(s.Items) > 4 || strings.TrimSpace(text[facts.End:]) != "" {
			t.Errorf("%+v passes, with %+v", s, facts)
		}
		d := json.NewDecoder(strings.NewReader(text))
		d.DisallowUnknownFields()
		if err := d.Decode(&s); (err == nil) != (facts.Unknown == nil) {
			t.Errorf("unknown are %q, and the decoder says %v", facts.Unknown, err)
		}
	})
}
