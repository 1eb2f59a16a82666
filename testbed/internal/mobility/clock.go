package mobility

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"roost/internal/common/csvfile"
)

const dayS = 24 * 3600

var (
	clockTime = regexp.MustCompile(`^(?:(\d+):)?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)$`)
	// halfDay is a time with AM or PM.
	halfDay = regexp.MustCompile(`(?i)^(0?\d|1[0-2]):(\d\d)(?::(\d\d(?:[.,]\d+)?))?[\s\pZ]*([ap])\.?m\.?$`)
)

// timeOfDay reads a time on a clock of 12 or 24 hours, with or without days before it.
func timeOfDay(text string) (s float64, ok bool) {
	number := func(text string) float64 {
		n, _ := csvfile.Number(text) // zero if the part is not there
		return n
	}
	if p := clockTime.FindStringSubmatch(text); p != nil {
		return number(p[1])*dayS + number(p[2])*3600 + number(p[3])*60 + number(p[4]), true
	}
	p := halfDay.FindStringSubmatch(text)
	if p == nil {
		return 0, false
	}
	if strings.EqualFold(p[4], "p") {
		s = dayS / 2
	}
	return s + math.Mod(number(p[1]), 12)*3600 + number(p[2])*60 + number(p[3]), true
}

// date reads the forms in which day and month cannot be mixed up.
func date(text string) (s float64, ok bool) {
	for _, layout := range []string{"2006-1-2", "2006/1/2", "2.1.2006", "20060102", "2-Jan-2006", "2 Jan 2006"} {
		if at, err := time.Parse(layout, text); err == nil {
			return float64(at.Unix()), true
		}
	}
	return 0, false
}

// seconds reads a number, a time of day, or a date and a time.
func seconds(text string) (float64, error) {
	if !strings.Contains(text, ":") {
		return csvfile.Number(text)
	}
	if s, ok := timeOfDay(text); ok {
		return s, nil
	}
	for _, zone := range []string{"Z07:00", "Z0700", "Z07", ""} {
		if at, err := time.Parse("2006-01-02T15:04:05"+zone, strings.Replace(strings.ToUpper(text), " ", "T", 1)); err == nil {
			return float64(at.UnixMilli()) / 1000, nil
		}
	}
	day, rest, _ := strings.Cut(text, " ")
	if midnightS, ok := date(day); ok {
		if s, ok := timeOfDay(rest); ok {
			return midnightS + s, nil
		}
	}
	return 0, fmt.Errorf("%.40q is not like 25200, 07:00:00, 7:00:00 AM or 2026-01-05T07:00:00Z", text)
}

// A clock reads the times of a table's rows.
type clock struct {
	*Trace
	firstS, lastS float64
	// unitless is true if the times are bare numbers, which are taken for seconds.
	unitless bool
}

// read gives the time of a node's row.
func (c *clock) read(row *csvfile.Row, id string) (s float64, err error) {
	text := row.Text("time")
	if !strings.Contains(text, ":") {
		s, err = row.Measure("time")
		if c.unitless = !row.HasUnit("time"); c.unitless {
			s = c.fromUnix(s)
		}
		return s, err
	}
	s, ok := timeOfDay(text)
	if !ok {
		return seconds(text)
	}
	if row.Index("date") >= 0 {
		if midnightS, ok := date(row.Text("date")); ok {
			return midnightS + s, nil
		}
		c.note("warning: dates that are not like 2026-01-05 or 5.1.2026 are not used")
	}
	if days := c.days(s, id); s < dayS && days > 0 {
		s += days * dayS
		c.note("its clock passes midnight, and the times after that count as the next day's")
	}
	if c.knots == 0 {
		c.firstS = s
	}
	c.lastS = s
	return s, nil
}

// fromUnix tells the unit of Unix time by its size, for the years 2001 to 2286.
func (c *clock) fromUnix(n float64) float64 {
	const year2001S = 1e9
	for i, unit := range []string{"milliseconds", "microseconds", "nanoseconds"} {
		if s := n / math.Pow10(3*i+3); s >= year2001S && s <= maxS {
			c.unitless = false
			c.note("its times are read as Unix time in " + unit)
			return s
		}
	}
	return n
}

// days counts the midnights before a time of day. A node's clock passes one when it falls back by over half a day.
// A new node joins the first row or the row before, if either is near on the clock.
func (c *clock) days(s float64, id string) float64 {
	const nearS = 3 * 3600
	if i, known := c.index[id]; known {
		lastS := c.Nodes[i].Path.end().S
		return max(math.Floor(lastS/dayS), math.Round((lastS-s)/dayS))
	}
	for _, otherS := range []float64{c.firstS, c.lastS} {
		if math.Abs(math.Remainder(otherS-s, dayS)) < nearS {
			return math.Round((otherS - s) / dayS)
		}
	}
	return 0
}
