package broker

import (
	"os"
	"slices"
	"strings"
	"testing"

	"roost/internal/install/enroll"
)

func TestAPsAndStationsMayPublishEachOfTheirMessages(t *testing.T) {
	examples, err := os.ReadFile("../../../mqtt/testdata/version1.txt")
	if err != nil {
		t.Fatal(err)
	}
	checked := 0
	for line := range strings.Lines(string(examples)) {
		topic, _, _ := strings.Cut(line, " ")
		parts := strings.Split(topic, "/")
		role, sends := map[string]enroll.Role{"ap": enroll.AP, "station": enroll.Station}[parts[2]]
		if write, _ := rights("home", parts[3], role); sends && !slices.Contains(write, topic) {
			t.Errorf("%s is not among %q", topic, write)
		} else if sends {
			checked++
		}
	}
	if checked < 8 {
		t.Errorf("only %d topics were found", checked)
	}
}
