package coordinator

import "roost/internal/coordinator/views"

// Abilities are what one radio can do.
type Abilities = views.Abilities

// Abilities lists those of every radio.
func (c *Coordinator) Abilities() []Abilities {
	c.mu.Lock()
	defer c.mu.Unlock()
	return views.AbilitiesOf(c.loop.Site)
}
