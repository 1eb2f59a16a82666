package report

import (
	"bytes"
	"encoding/json"
	"maps"
	"net"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A document is JSON of any shape, so that a field which a later coordinator adds is scrubbed as well.
type document struct{ root any }

func (d *document) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	return decoder.Decode(&d.root)
}

func documentOf[T any](value T) (d document, err error) {
	data, err := json.Marshal(value)
	if err == nil {
		err = json.Unmarshal(data, &d)
	}
	return d, err
}

// A place is where a string is: under a key, in an object under the key parent. A map's key is under the key "".
type place struct{ parent, key string }

var (
	fieldName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
	// keyedByName are the objects whose keys may look like fields, but are names.
	keyedByName = []string{"wired_mbps", "positions", "networks"}
	// Under these keys a short word is Roost's own, also if an AP is called auto or a client 5.
	ownWord     = regexp.MustCompile(`^[a-z0-9.]{1,10}$`)
	ownWordKeys = strings.Fields("auth band bands channels kind level method mode objective outcome placement power radar security sleep state steering")

	kindByKey = map[string]kind{
		"ssid": ssidName, "exempt_ssids": ssidName, "site": siteName, "ap": apName, "user": userName, "username": userName, "nas_id": otherText,
		"password_file": pathName, "ca_file": pathName, "leases": pathName, "places": pathName, "map": pathName,
	}
	kindByPlace = map[place]kind{
		{"aps", "name"}: apName, {"stations", "name"}: stationName, {"wired_mbps", ""}: apName, {"positions", ""}: apName, {"networks", ""}: ssidName,
	}
	radioKeys = strings.Fields("id from_radio to_radio keep_awake pinned")
)

// rewrite returns a value with each string changed, and each key that is not a field's name.
func rewrite(value any, at place, change func(place, string) string) any {
	switch v := value.(type) {
	case string:
		return change(at, v)
	case []any:
		out := make([]any, len(v))
		for i, item := range v {
			out[i] = rewrite(item, at, change)
		}
		return out
	case map[string]any:
		out := make(map[string]any, len(v))
		for _, key := range slices.Sorted(maps.Keys(v)) {
			shown := key
			if !fieldName.MatchString(key) || slices.Contains(keyedByName, at.key) {
				shown = change(place{at.key, ""}, key)
			}
			out[shown] = rewrite(v[key], place{at.key, key}, change)
		}
		return out
	}
	return value
}

// learnFields notes the names in the fields that are for them.
func (s *scrubber) learnFields(d document) {
	rewrite(d.root, place{}, func(at place, text string) string {
		ap, _, isRadio := strings.Cut(text, "/")
		switch {
		case kindByKey[at.key] != "":
			s.add(kindByKey[at.key], text)
		case kindByPlace[at] != "":
			s.add(kindByPlace[at], text)
		case isRadio && slices.Contains(radioKeys, at.key):
			s.add(apName, ap)
		case at == place{"stations", "on"} && !isRadio && !macAddress.MatchString(text):
			s.add(placeName, text)
		case at.key == "name" && macAddress.MatchString(at.parent), at.parent == "names" && macAddress.MatchString(at.key):
			s.add(clientName, text)
		case at.key == "hosts":
			s.addHost(text)
		case strings.HasSuffix(at.key, "listen"):
			host, _, _ := net.SplitHostPort(text)
			s.addHost(host)
		}
		return text
	})
}

func (s *scrubber) learnTexts(d document) {
	seen := map[string]bool{}
	rewrite(d.root, place{}, func(_ place, text string) string {
		if !seen[text] {
			seen[text] = true
			s.learn(text)
		}
		return text
	})
}

func (s *scrubber) scrubDocument(d document) ([]byte, error) {
	scrubbed := map[string]string{} // most texts come many times
	root := rewrite(d.root, place{}, func(at place, text string) string {
		if _, err := time.Parse(time.RFC3339, text); err == nil || slices.Contains(ownWordKeys, at.key) && ownWord.MatchString(text) {
			return text
		}
		if _, done := scrubbed[text]; !done {
			scrubbed[text] = s.scrub(text)
		}
		return scrubbed[text]
	})
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	err := encoder.Encode(root)
	return out.Bytes(), err
}
