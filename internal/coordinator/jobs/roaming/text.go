package roaming

import (
	"fmt"
	"regexp"
	"strings"

	"roost/radio"
)

// maxNamed bounds each list in a warning.
const maxNamed = 4

var plainWord = regexp.MustCompile(`^\w[\w.-]*$`)

// list gives the first few names, and counts the rest.
func list(names []string) string {
	last := len(names) - 1
	switch {
	case last < 1:
		return strings.Join(names, "")
	case last >= maxNamed:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:maxNamed-1], ", "), len(names)-maxNamed+1)
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// radios lists those that serve the network.
func (n network) radios() string {
	ids := make([]string, len(n))
	for i, b := range n {
		ids[i] = b.Radio.ID
	}
	return list(ids)
}

// command is one that is safe to paste into a shell, whatever the SSID holds.
func command(verb string, ssid radio.SSID) string {
	word := ssid.String()
	if !plainWord.MatchString(word) {
		word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	if strings.HasPrefix(string(ssid), "-") {
		word = "-- " + word
	}
	return "roost roaming " + verb + " " + word
}
