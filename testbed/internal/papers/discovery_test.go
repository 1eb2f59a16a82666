package papers

import (
	"fmt"
	"testing"

	"roost/internal/station/discovery"
	"roost/testbed/internal/outdoors"
)

type campuses []*outdoors.Campus

func newCampuses(m discovery.Model, shadowDB float64, seeds uint64) (all campuses) {
	for seed := range seeds {
		all = append(all, outdoors.NewCampus(m, shadowDB, seed+1))
	}
	return all
}

func (all campuses) walk(s outdoors.Scanner) (mean outdoors.Found) {
	n := float64(len(all))
	for _, c := range all {
		f := c.Walk(s)
		mean.Channels += f.Channels / n
		mean.Heard += f.Heard / n
		mean.Usable += f.Usable / n
		mean.ErrorM += f.ErrorM / n
		mean.KnownS += f.KnownS / n
	}
	return mean
}

var (
	fullScan  = outdoors.PaperScanner(discovery.Conventional, false)
	cellScan  = outdoors.PaperScanner(discovery.CellAssisted, false)
	gpsScan   = outdoors.PaperScanner(discovery.GPSAssisted, true)
	paperScan = outdoors.PaperScanner(discovery.Paper, false)
)

func TestFigure6ThePositionIsBetterAmongMoreAPs(t *testing.T) {
	few, many := newCampuses(campusModel(20), 0, 4).walk(paperScan), newCampuses(campusModel(100), 0, 4).walk(paperScan)
	within(t, "the error among 100 APs over that among 20", many.ErrorM/few.ErrorM, 0.1, 0.5)
}

func TestFigure7OnlyASlowWalkerScansLessThanByGPS(t *testing.T) {
	m := campusModel(350)
	all := newCampuses(m, 0, 2)
	within(t, "the share of channels at 1 m/s", all.walk(paperScan).Channels/all.walk(gpsScan).Channels, 1, 1.4)
	m.SpeedMPS = 0.25
	all = newCampuses(m, 0, 2)
	within(t, "the share of channels at 0.25 m/s", all.walk(paperScan).Channels/all.walk(gpsScan).Channels, 0.5, 0.98)
}

func TestFigures8To10ThePapersSchemeFindsAsMuchForTheLeastPower(t *testing.T) {
	for _, perKM2 := range rivalDensities {
		t.Run(fmt.Sprint(perKM2), func(t *testing.T) {
			m := campusModel(perKM2)
			all := newCampuses(m, 0, 3)
			paper, full, byCell, byGPS := all.walk(paperScan), all.walk(fullScan), all.walk(cellScan), all.walk(gpsScan)
			leastOtherMW := min(m.PowerMW(byCell.Channels, channelMJ, sleepMW), m.PowerMW(byGPS.Channels, channelMJ, sleepMW+gpsMW))
			within(t, "its share of the next scheme's power", m.PowerMW(paper.Channels, channelMJ, sleepMW)/leastOtherMW, 0.2, 0.8)
			within(t, "its share of usable APs", paper.Usable/full.Usable, 0.99, 1.001)
			within(t, "its share of all APs", paper.Heard/full.Heard, 0.9, 0.995)
			if perKM2 >= 100 {
				within(t, "3gpp's channels", byCell.Channels, 19.5, 20.001)
			}
		})
	}
}

func TestFigure11TheWalkAgreesWithTheModelByTime(t *testing.T) {
	for _, perKM2 := range []float64{20, 100, 200} {
		m := campusModel(perKM2)
		all := newCampuses(m, 0, 12)
		channels, asPrinted := all.walk(paperScan).Channels, m.Scanned(discovery.Paper, false)
		m.ByTime = true
		within(t, fmt.Sprint("the walk over the model at ", perKM2), channels/m.Scanned(discovery.Paper, false), 0.8, 1.2)
		within(t, fmt.Sprint("the same for gps at ", perKM2), all.walk(gpsScan).Channels/m.Scanned(discovery.GPSAssisted, true), 0.8, 1.2)
		if perKM2 == 20 {
			within(t, "the walk over the model as printed", channels/asPrinted, 1.2, 2)
		}
	}
}

func TestThePapersSchemeBeatsEveryRivalButAFreeGPS(t *testing.T) {
	for _, terrain := range terrains {
		all := newCampuses(campusModel(100), terrain.shadowDB, 3)
		paper, full := all.walk(paperScan), all.walk(fullScan)
		within(t, "what it finds "+terrain.name, paper.KnownS/full.KnownS, 0.95, 1)
		for _, v := range rivals {
			least := full.Channels
			for _, s := range v.settings {
				if f := all.walk(s); f.KnownS >= 0.97*full.KnownS {
					least = min(least, f.Channels)
				}
			}
			switch what := fmt.Sprintf("its channels over those of %s %s", v.name, terrain.name); v.name {
			case "paper":
			case "gps":
				within(t, what, paper.Channels/least, 1.5, 20)
			default:
				within(t, what, paper.Channels/least, 0.2, 0.6)
			}
		}
	}
}
