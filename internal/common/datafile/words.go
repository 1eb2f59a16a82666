package datafile

import (
	"fmt"
	"strconv"
	"strings"

	"roost/internal/common/geo"
)

// Count gives "1 node" or "2 nodes".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Extent gives a box's width and height.
func Extent(b geo.Box) string {
	const longM = 10_000
	size := b.Max.Minus(b.Min)
	if max(size.X, size.Y) >= longM {
		return fmt.Sprintf("%.1f by %.1f km", size.X/1000, size.Y/1000)
	}
	return fmt.Sprintf("%.0f by %.0f m", size.X, size.Y)
}

// List quotes the first few of some names from a file.
func List(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(most, len(names))] {
		quoted = append(quoted, strconv.Quote(fmt.Sprintf("%.40s", name)))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

// From starts each note with its file.
func From(path string, notes ...string) []string {
	named := make([]string, len(notes))
	for i, note := range notes {
		named[i] = path + ": " + note
	}
	return named
}
