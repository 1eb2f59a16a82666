package geodata

import (
	"strings"
	"testing"

	"roost/internal/common/memtest"
)

func TestEmptyJSONEntriesAreRefusedBeforeTheyAreDecoded(t *testing.T) {
	empties := `":[` + strings.Repeat("{},", 3_000_000) + "{}]}"
	for _, key := range []string{"elements", "features"} {
		memtest.Refuses(t, key+" has too many entries", 50, func() error { return new(extract).readJSON(strings.NewReader(`{"` + key + empties)) })
	}
	memtest.Refuses(t, "features has too many entries", 50, func() error { _, _, err := readPlaces([]byte(`{"features`+empties), nil); return err })
}
