package roaming

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

type site struct {
	*model.Site
	job *Job
	all []*model.BSS
}

// newSite has APs with a radio on each band, on which SAE and 802.11r are set up well.
func newSite(aps int, bands ...radio.Band) *site {
	s := &site{Site: model.New(config.Config{})}
	s.Started = time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC)
	s.Now, s.job = s.Started, New(job.View{Site: s.Site})
	for i := range aps {
		a := &model.AP{Name: fmt.Sprint("ap", i), Online: true}
		for k, band := range bands {
			r := &model.Radio{ID: fmt.Sprint(a.Name, "/r", k), AP: a}
			r.Channel.Band = band
			b := &model.BSS{BSS: radio.BSS{Network: radio.Network{SSID: "home"}, Transitions: true}, Radio: r}
			b.Roaming = &radio.Roaming{Encryption: "sae-mixed", PMF: 1, FT: true, MobilityDomain: "ab12", NASID: r.ID, RRM: true, BTM: true}
			r.Served, a.Radios, s.all = []*model.BSS{b}, append(a.Radios, r), append(s.all, b)
		}
		s.APs = append(s.APs, a)
	}
	return s
}

func (s *site) each(change func(*radio.Roaming)) {
	for _, b := range s.all {
		change(b.Roaming)
	}
}

func TestFaults(t *testing.T) {
	wpa3 := func(c *radio.Roaming) { c.Encryption, c.PMF = "sae", 2 }
	for _, c := range []struct {
		name   string
		aps    int
		second radio.Band
		change func(*site)
		want   string
	}{
		{"all is well", 2, radio.Band2, func(*site) {}, ""},
		{"an older apd", 2, radio.Band2, func(s *site) { s.all[0].Roaming, s.all[1].Roaming = nil, nil }, ""},
		{"WPA3 on one AP's 6 GHz", 2, radio.Band6, func(s *site) { wpa3(s.all[1].Roaming); s.all[3].Roaming = nil }, ""},
		{"the same split of bands on each AP", 2, radio.Band2, func(s *site) { wpa3(s.all[0].Roaming); wpa3(s.all[2].Roaming) }, ""},
		{"one AP", 1, radio.Band2, func(s *site) { *s.all[0].Roaming = radio.Roaming{Encryption: "psk2"} }, ""},
		{"letter case", 2, radio.Band2, func(s *site) { s.all[0].Roaming.MobilityDomain = "AB12" }, ""},
		{"a basic wpad", 2, radio.Band2, func(s *site) { s.all[0].Transitions, s.all[0].Roaming.BTM = false, false }, ""},
		{"local keys under PSK", 2, radio.Band2, func(s *site) { s.each(func(c *radio.Roaming) { c.Encryption, c.LocalPSK = "psk2", true }) }, ""},
		{"security", 2, radio.Band2, func(s *site) { wpa3(s.all[2].Roaming) }, `"sae" on ap1/r0; "sae-mixed" on ap0/r0, ap0/r1 and ap1/r1. Give it the same option encryption`},
		{"PMF", 2, radio.Band2, func(s *site) { s.all[0].Roaming.PMF = 0 }, `"off" on ap0/r0`},
		{"some only", 2, radio.Band2, func(s *site) { s.all[3].Roaming.FT = false }, "but not on ap1/r1"},
		{"domains", 2, radio.Band2, func(s *site) { s.all[0].Roaming.MobilityDomain = "0001" }, `"0001" on ap0/r0`},
		{"NAS identifiers", 2, radio.Band2, func(s *site) { s.all[2].Roaming.NASID = "ap0/r0" }, "on ap0/r0 and ap1/r0. Run roost roaming enable home."},
		{"local keys under SAE", 2, radio.Band2, func(s *site) { s.all[1].Roaming.LocalPSK = true }, "under SAE on ap0/r1"},
		{"WPA1", 1, radio.Band2, func(s *site) { s.each(func(c *radio.Roaming) { c.Encryption = "psk-mixed" }) }, "WPA1"},
		{"802.11k on a basic wpad under 802.1X", 2, radio.Band2, func(s *site) {
			for _, b := range s.all {
				b.Transitions, b.Roaming = false, &radio.Roaming{Encryption: "wpa2"}
			}
		}, "Set option ieee80211k '1' in"},
	} {
		s := newSite(c.aps, radio.Band5, c.second)
		c.change(s)
		if got := s.job.Warnings(); len(got) != min(1, len(c.want)) || !strings.Contains(fmt.Sprint(got), c.want) {
			t.Errorf("%s: got %v", c.name, got)
		}
	}
}

func TestWarningsStayShortOnALargeSite(t *testing.T) {
	s := newSite(1000, radio.Band2, radio.Band5)
	for i, b := range s.all {
		*b.Roaming = radio.Roaming{Encryption: []string{"sae", "psk", fmt.Sprint(i)}[i%3], FT: i%7 > 0, MobilityDomain: fmt.Sprint(i), NASID: fmt.Sprint(i % 90), LocalPSK: true}
	}
	got := s.job.Warnings()
	if text := fmt.Sprint(got); len(got) != 7 || len(text) > 3000 {
		t.Errorf("got %d warnings in %d bytes: %s", len(got), len(text), text)
	}
}

func TestTheCommandIsSafeToPaste(t *testing.T) {
	for ssid, want := range map[radio.SSID]string{"Ann's $(id)": `'Ann'\''s $(id)'`, "-y": "-- '-y'", "a\nb": `'a\nb'`} {
		if got := command("enable", ssid); got != "roost roaming enable "+want {
			t.Error(got)
		}
	}
}

// stay lets time pass with these clients on the first BSS.
func (s *site) stay(d time.Duration, macs ...radio.MAC) {
	b, joined := s.all[0], s.Now
	b.Radio.Listed = nil
	for _, mac := range macs {
		b.Radio.Listed = append(b.Radio.Listed, mqtt.Client{MAC: mac})
		s.Clients[mac] = &model.Client{Client: mqtt.Client{MAC: mac}, BSS: b, Joined: joined}
	}
	for range d / sampleEvery {
		s.Now = s.Now.Add(sampleEvery)
		for _, mac := range macs {
			s.Clients[mac].Seen = s.Now
		}
		s.job.Step()
	}
}

func (s *site) restart(t *testing.T) {
	var m Memory
	data, err := json.Marshal(s.job.Save())
	if err != nil || json.Unmarshal(data, &m) != nil {
		t.Fatal(err, string(data))
	}
	s.Started, s.job = s.Now, New(job.View{Site: s.Site})
	s.job.Restore(m)
}

func TestRegularsThatStopJoiningAreNamed(t *testing.T) {
	printer, phone, fine, visitor, gone, rotating := radio.MAC{0, 1}, radio.MAC{2, 2}, radio.MAC{0, 3}, radio.MAC{0, 4}, radio.MAC{0, 5}, radio.MAC{2, 6}
	s := newSite(2, radio.Band5)
	expect := func(when, want string) {
		t.Helper()
		if got := s.job.Warnings(); len(got) != min(1, len(want)) || want != "" && !strings.HasPrefix(got[0].Problem, want+" used to") {
			t.Errorf("%s: got %v", when, got)
		}
	}
	s.each(func(c *radio.Roaming) { c.FT = false })
	s.stay(day, gone, printer)
	for range 3 {
		s.stay(10*time.Hour, printer, fine)
		s.stay(14*time.Hour, printer, fine, phone)
	}
	s.stay(13*time.Hour, printer, fine, phone, rotating)
	s.stay(2*time.Hour, printer, fine, phone, rotating, visitor)
	s.restart(t)
	s.each(func(c *radio.Roaming) { c.FT = true })
	s.stay(20*time.Minute, fine)
	expect("too early", "")
	s.stay(20*time.Minute, fine)
	expect("the printer is never away", printer.String())
	s.restart(t)
	s.stay(15 * time.Hour)
	expect("the phone is overdue, and one that came back has left", printer.String()+" and "+phone.String())
	s.stay(time.Minute, phone)
	expect("the phone is back", printer.String())
	s.each(func(c *radio.Roaming) { c.FT = false })
	s.stay(time.Minute)
	expect("802.11r is off again", "")
}

func TestAFloodOfAddressesDisplacesNoRegular(t *testing.T) {
	s, printer := newSite(1, radio.Band5), radio.MAC{0, 1}
	s.stay(13*time.Hour, printer)
	for round := range 4 {
		var flood []radio.MAC
		for i := range maxClients / 2 {
			flood = append(flood, radio.MAC{2, byte(round), byte(i >> 8), byte(i)})
		}
		s.stay(sampleEvery, flood...)
	}
	full := len(s.job.memory.Clients)
	s.stay(time.Hour)
	if full != maxClients || !s.job.memory.Clients[printer].regular() || len(s.job.memory.Clients) >= maxClients {
		t.Errorf("it kept %d clients, and then %d", full, len(s.job.memory.Clients))
	}
}
