package health

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
)

// maxNamed keeps a large site's warning readable.
const maxNamed = 24

// A finding is a warning of apd check, without the name of its radio.
type finding struct {
	text, advice string
	ofRadio      bool
}

// A sighting is one place that has a finding. subject is the radio's ID, or the AP's name.
type sighting struct{ ap, subject, text string }

// ofChecks gives one warning for each thing that apd check warns of, however many radios or APs have it.
func ofChecks(s *model.Site) (list []job.Warning) {
	var order []finding
	seen := map[finding][]sighting{}
	for _, a := range s.APs {
		for _, check := range a.Checks {
			if !a.Online || check.Level != "warn" || toldOtherwise(a, check) {
				continue
			}
			f, at := locate(a, check)
			if seen[f] == nil {
				order = append(order, f)
			}
			if !slices.Contains(seen[f], at) {
				seen[f] = append(seen[f], at)
			}
		}
	}
	for _, f := range order {
		list = append(list, f.warning(seen[f]))
	}
	return list
}

func locate(a *model.AP, check mqtt.Check) (finding, sighting) {
	f, at := finding{text: check.Text, advice: check.Fix}, sighting{a.Name, a.Name, check.Text}
	name, rest, _ := strings.Cut(check.Text, " ")
	if r := a.Radio(name); r != nil {
		f.text, f.ofRadio, at.subject = rest, true, r.ID
	}
	return f, at
}

func (f finding) warning(all []sighting) job.Warning {
	first := all[0]
	w := job.Warning{Fix: "Advice: " + cmp.Or(f.advice, "run apd check on it") + "."}
	if first.ap == all[len(all)-1].ap { // they are in the order of their APs
		w.AP = first.ap
	}
	switch {
	case len(all) == 1:
		w.Problem = first.ap + " has a warning from apd check: " + first.text + "."
	case f.ofRadio:
		w.Problem = subjects(all) + " have a warning from apd check: each " + f.text + "."
	default:
		w.Problem = subjects(all) + " have a warning from apd check: " + f.text + "."
	}
	return w
}

// subjects names two or more.
func subjects(all []sighting) string {
	var names []string
	for _, at := range all[:min(len(all), maxNamed)] {
		names = append(names, at.subject)
	}
	if len(all) > maxNamed {
		names = append(names, fmt.Sprintf("%d more", len(all)-maxNamed))
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
