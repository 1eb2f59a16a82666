package stations

import (
	"testing"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/sitetest"
	"roost/mqtt"
	"roost/radio"
)

func withVan(t *testing.T) (*sitetest.Site, *Job) {
	s := sitetest.New(t, "", 36, 44)
	j := New(s.View, nil)
	s.Jobs = []job.Job{j}
	s.Run(20 * time.Second)
	return s, j
}

func TestTheDirectoryHasTheAPsOfTheStationsNetworks(t *testing.T) {
	for ssid, want := range map[radio.SSID]int{sitetest.Home.SSID: 2, "other": 0} {
		s, _ := withVan(t)
		s.Tell("van", &mqtt.Query{SSIDs: []radio.SSID{ssid}})
		s.Run(time.Second)
		if got := sitetest.Last[mqtt.Directory](s, "van").Places; got == nil || len(got) != want {
			t.Errorf("for %s it has %+v", ssid, got)
		}
	}
}

func TestOnlyMovesThatNoAPSeesAreLearned(t *testing.T) {
	s, j := withVan(t)
	a, b, cell := s.Devices[0].BSSID(), s.Devices[1].BSSID(), mqtt.CellAddress(7)
	s.Tell("van", &mqtt.StationReport{Moves: []mqtt.Move{{From: b, To: a}, {From: a, To: cell, DwellS: 30}, {From: radio.MAC{8}, To: a}}})
	s.Run(time.Second)
	s.Told("station van went from a/r to cell 7")
	if got := j.Tables(); len(got) != 1 || len(got[a]) != 1 || got[a][0].BSSID != cell {
		t.Errorf("it has learned %+v", got)
	}
}
