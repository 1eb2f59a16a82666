package check

import (
	"fmt"

	"roost/radio"
)

// States says whether each radio serves, and why Roost leaves it where it is.
func States(radios []radio.Radio) (findings []Finding) {
	for _, r := range radios {
		f := Finding{Level: OK, Topic: "radio"}
		switch {
		case r.State == radio.Up && r.WhyFixed() != "":
			f.Text = fmt.Sprintf("%s serves on %s, and is never switched or put to sleep: %s", r.Name, r.Channel, r.WhyFixed())
		case r.State == radio.Up:
			f.Text = fmt.Sprintf("%s serves on %s", r.Name, r.Channel)
		case r.State == radio.Checking:
			f.Text = fmt.Sprintf("%s listens for radar on %s", r.Name, r.Channel)
		case r.State == radio.Asleep:
			f.Text = r.Name + " is asleep"
		case r.Starting:
			f.Text = r.Name + " is starting"
		case len(r.BSSes) == 0 && r.WayBack == radio.Channel{}: // its owner has taken it down
			continue
		default:
			f.Level, f.Text, f.Fix = Fail, r.Name+" is off the air", "run wifi, which restarts the radios; if it stays off, logread -e hostapd says why"
		}
		findings = append(findings, f)
	}
	return findings
}
