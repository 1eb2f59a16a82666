package views

import (
	"roost/internal/coordinator/model"
	"roost/radio"
)

// Abilities are what a radio's driver and country let it do.
type Abilities struct {
	ID string `json:"id"`
	radio.Traits
	Country     string          `json:"country"`
	MaxWidthMHz int             `json:"max_width_mhz"`
	Allowed     []radio.Allowed `json:"allowed"`
	Scanned     []int           `json:"scanned"`
}

// AbilitiesOf lists those of every radio, also of an AP that is offline.
func AbilitiesOf(s *model.Site) []Abilities {
	list := []Abilities{}
	for _, a := range s.APs {
		for _, r := range a.Radios {
			list = append(list, Abilities{r.ID, r.Traits, r.Survey.Country, r.Survey.MaxWidthMHz, r.Survey.Allowed, r.Survey.Scanned})
		}
	}
	return list
}
