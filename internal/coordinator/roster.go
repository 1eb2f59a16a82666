package coordinator

import (
	"cmp"
	"slices"

	"roost/internal/coordinator/health"
	"roost/mqtt"
	"roost/radio"
)

// FullStatus is Status with what has vanished: the enrolled APs that do not report, and the radios that their APs no longer list.
func (c *Coordinator) FullStatus(enrolled []string) Status {
	s := c.Status()
	c.mu.Lock()
	defer c.mu.Unlock()
	standsBy := c.loop.Config.Broker.Standby && !c.Link.Online()
	if standsBy { // the APs report to the leader
		return s
	}
	var warnings []Warning
	for _, name := range enrolled {
		i, listed := slices.BinarySearchFunc(s.APs, name, func(a APStatus, name string) int { return cmp.Compare(a.Name, name) })
		if !listed {
			s.APs = slices.Insert(s.APs, i, APStatus{Name: name, Radios: []RadioStatus{}})
			warnings = append(warnings, health.SilentAP(name))
		}
	}
	for i := range s.APs {
		ap := &s.APs[i]
		for _, lost := range c.loop.Intake.Missing(ap.Name) {
			id := ap.Name + "/" + lost.Name
			down := mqtt.Radio{Name: lost.Name, State: radio.Down, Channel: lost.Channel, BSSes: []radio.BSS{}}
			ap.Radios = append(ap.Radios, RadioStatus{ID: id, Radio: down, Clients: []mqtt.Client{}})
			if ap.Online {
				warnings = append(warnings, health.VanishedRadio(ap.Name, id))
			}
		}
	}
	s.Warnings = slices.Insert(s.Warnings, 0, warnings...)
	return s
}

// ForgetRadios accepts that an AP has only the radios that it reports from now on.
func (c *Coordinator) ForgetRadios(apName string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.loop.Intake.Unlist(apName)
}

// RosterEdits grows when a radio is first seen, or is forgotten. What Save returns is then worth writing at once.
func (c *Coordinator) RosterEdits() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.loop.Intake.RosterEdits
}
