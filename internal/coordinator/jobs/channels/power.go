package channels

import (
	"cmp"
	"slices"
	"strings"

	"roost/internal/coordinator/model"
	"roost/internal/plan/site"
	"roost/radio"
)

const (
	// maxPowerLossDB is half the range in the open. A channel that costs more is used only if the owner lists it.
	maxPowerLossDB = 6
	// In Europe, 5 GHz from firstSRD up is for short-range devices: 25 mW, against 200 mW on 36 to 48.
	firstSRD, srdDBm, indoorDBm = 149, 14, 23
)

// srdCountries are the members of CEPT, their territories, and the others to which wireless-regdb gives that limit.
var srdCountries = strings.Fields(`
	AD AL AT AZ BA BE BG CH CY CZ DE DK EE ES FI FR GB GE GR HR HU IE IS IT LI LT LU LV MC MD ME MK MT NL NO PL PT RO RS SE SI SK SM TR UA VA
	AX BL FO GF GG GI GL GP IM JE MF MQ NC PF PM RE SJ WF YT
	EU IL XK ZA`)

func sendsPowerLimits(r *model.Radio) bool {
	return slices.ContainsFunc(r.Survey.Allowed, func(al radio.Allowed) bool { return al.MaxDBm != 0 })
}

// powerLimits returns those that a radio's AP reports. For an older apd in Europe
// it assumes them, but only to keep a radio out of the low range, and not to move one that is there.
func powerLimits(r *model.Radio) (limits []site.PowerLimit) {
	belowSRD := r.Channel.Band == radio.Band5 && r.Channel.Primary < firstSRD
	assume := belowSRD && !sendsPowerLimits(r) && slices.Contains(srdCountries, strings.ToUpper(r.Survey.Country))
	for _, al := range r.Survey.Allowed {
		switch {
		case assume && al.Number >= firstSRD:
			al.MaxDBm = srdDBm
		case assume:
			al.MaxDBm = indoorDBm
		}
		if al.MaxDBm > 0 {
			limits = append(limits, site.PowerLimit{Channel: al.Number, MaxDBm: min(al.MaxDBm, site.MaxDBm)})
		}
	}
	return limits
}

// leastDBm is the lowest limit that a plan may take a radio to unasked. The owner's
// block counts too, so that no series of plans loses more, and none bars the way back.
func leastDBm(limits []site.PowerLimit, running, owners radio.Channel) int {
	known, highest := slices.Concat(running.Span(), owners.Span()), 0
	for _, limit := range limits {
		if slices.Contains(known, limit.Channel) {
			highest = max(highest, limit.MaxDBm)
		}
	}
	return min(highest-maxPowerLossDB, cmp.Or(site.PowerLimitOf(limits, owners), highest))
}
