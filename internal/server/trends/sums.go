// Package trends keeps time series of a site, its radios and its clients, and what Roost's changes have brought.
// docs/guides/trends.md describes them.
package trends

import (
	"time"

	"roost/radio"
)

// Site is the subject that stands for the whole site. The others are radios' ids and clients' addresses.
const Site = "site"

func isClient(subject string) bool {
	_, err := radio.ParseMAC(subject)
	return err == nil
}

const day = 24 * time.Hour

// A tier is one resolution of the series.
type tier struct {
	step, keep time.Duration
	// most is how many radios, and how many clients, a site may have for those to be kept this finely. It bounds the writes.
	most int
}

var tiers = [...]tier{
	{time.Minute, 3 * time.Hour, 500},
	{15 * time.Minute, 2 * day, 2500},
	{time.Hour, 9 * day, 50_000},
	{day, 400 * day, 50_000},
}

// finest returns the first tier for so many subjects. It is past the last for more than any takes.
func finest(subjects int) (i int) {
	for i < len(tiers) && subjects > tiers[i].most {
		i++
	}
	return i
}

// sums are what a subject has done in one step. They add up to those of a longer step.
type sums struct {
	// seconds is how long it was watched, and clientS that for each of its clients.
	seconds, clientS float32
	// dBmS is over clientS, and weakS a part of that.
	dBmS, weakS   float32
	airtimeS      float32
	megabits      float32
	roams         float32
	asked, obeyed float32
}

func (s *sums) add(o sums) {
	s.seconds, s.clientS, s.dBmS, s.weakS = s.seconds+o.seconds, s.clientS+o.clientS, s.dBmS+o.dBmS, s.weakS+o.weakS
	s.airtimeS, s.megabits = s.airtimeS+o.airtimeS, s.megabits+o.megabits
	s.roams, s.asked, s.obeyed = s.roams+o.roams, s.asked+o.asked, s.obeyed+o.obeyed
}

// A key names one step of one subject.
type key struct {
	subject string
	// start is in Unix time.
	start int64
	tier  int
}

func keyOf(subject string, at time.Time, tier int) key {
	return key{subject, at.Truncate(tiers[tier].step).Unix(), tier}
}

// in returns the step of a coarser tier that holds this one.
func (k key) in(tier int) key { return keyOf(k.subject, time.Unix(k.start, 0), tier) }

func (k key) end() time.Time { return time.Unix(k.start, 0).Add(tiers[k.tier].step) }
