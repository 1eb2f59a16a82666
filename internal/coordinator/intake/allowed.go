package intake

import (
	"slices"

	"roost/radio"
)

// allowedLists are the lists of channels that were last reported. Most radios of a site have one of a few.
type allowedLists [][]radio.Allowed

// share returns an equal list, which other radios may have too. Nobody may write to it.
func (lists *allowedLists) share(list []radio.Allowed) []radio.Allowed {
	const most = 16
	for _, known := range *lists {
		if slices.Equal(known, list) {
			return known
		}
	}
	list = slices.Clip(list)
	*lists = append((*lists)[max(0, len(*lists)-most+1):], list)
	return list
}
