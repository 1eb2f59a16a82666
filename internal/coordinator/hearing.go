package coordinator

import "roost/internal/coordinator/views"

// Hearing returns which radios the clients of an AP hear or, with no name, those of the site.
func (c *Coordinator) Hearing(apName string, limit int) views.Hearing {
	c.mu.Lock()
	defer c.mu.Unlock()
	return views.HearingOf(c.loop.Site, apName, limit)
}
