package site

import (
	"strings"
	"testing"
)

func TestAKeyGivenTwiceIsRefused(t *testing.T) {
	const text = `{"version":1,"radios":[{"id":"a","band":"5","channel":36},{"id":"A","band":"5","channel":44}],"clients":[{"id":"c","rssi_dbm":{"a":-50,"A":-81}}]}`
	if _, _, err := Parse([]byte(text)); err != nil {
		t.Errorf("ids that differ in letter case: %v", err)
	}
	if _, _, err := Parse([]byte(strings.Replace(text, `"A":`, `"a":`, 1))); err == nil || !strings.Contains(err.Error(), `"a" is given twice`) {
		t.Error(err)
	}
}
