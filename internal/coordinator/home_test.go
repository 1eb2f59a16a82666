package coordinator

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/radio"
)

// A home is a coordinator, and APs that report to it and do as they are ordered.
type home struct {
	*testing.T
	*Coordinator
	options Options
	clock   time.Time
	radios  []*homeRadio
	inbox   []mqtt.Envelope
	// desired is what each AP was last sent.
	desired map[string]mqtt.Desired
}

type homeRadio struct {
	mqtt.Radio
	id      string
	survey  mqtt.RadioSurvey
	clients []mqtt.Client
	hears   map[*homeRadio]int
}

// ranges5G gives the first channel, the last, and their limit in dBm.
var ranges5G = map[string][][3]int{
	"US": {{36, 48, 23}, {52, 64, 24}, {100, 144, 24}, {149, 165, 30}},
	"DE": {{36, 48, 23}, {52, 64, 20}, {100, 140, 27}, {149, 173, 14}},
	"CH": {{36, 48, 23}, {52, 64, 20}, {100, 140, 27}, {149, 173, 14}},
	"PK": {{149, 173, 30}},
}

func allowedIn(country string, band radio.Band) (allowed []radio.Allowed) {
	ranges, step := ranges5G[country], 4
	switch band {
	case radio.Band2:
		ranges, step = [][3]int{{1, map[string]int{"US": 11, "DE": 13, "JP": 14}[country], 20}}, 1
	case radio.Band6:
		ranges = [][3]int{{1, map[string]int{"US": 233, "DE": 93}[country], 23}}
	}
	for _, r := range ranges {
		for n := r[0]; n <= r[1]; n += step {
			al := radio.Allowed{Number: n, MaxWidthMHz: 320, MaxDBm: r[2]}
			if band == radio.Band5 && n >= 52 && n <= 144 {
				al.Radar = radio.Unchecked
			}
			allowed = append(allowed, al)
		}
	}
	return allowed
}

// newHome reads lines, split at semicolons too, and runs until the first plan is made:
//
//	toml TEXT
//	radio AP/NAME BAND CHANNEL/WIDTH COUNTRY [mesh|mld|old]   with a client at -55 dBm; an old apd sends no power limits
//	hears RADIO RADIO|CHANNEL/WIDTH DBM [BUSY_PCT]            one of ours, or a stranger
//	signal RADIO DBM                                          of its client
func newHome(t *testing.T, scene string) *home {
	h := &home{T: t, clock: time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC), desired: map[string]mqtt.Desired{}}
	var toml string
	for i, line := range strings.Split(strings.ReplaceAll(scene, ";", "\n"), "\n") {
		address := radio.MAC{2, byte(i + 1)}
		switch words := strings.Fields(line); words[0] {
		case "toml":
			toml += strings.Join(words[1:], " ") + "\n"
		case "radio":
			h.addRadio(address, words[1], h.block(radio.Band(words[2]), words[3]), words[4], words[5:])
		case "hears":
			h.addSource(address, h.radio(words[1]), words[2], words[3:])
		case "signal":
			h.radio(words[1]).clients[0].SignalDBm = h.number(words[2])
		default:
			t.Fatalf("no such line: %s", line)
		}
	}
	settings, err := config.Parse(toml)
	h.must(err)
	h.options = Options{Config: settings, Link: h, Record: func(Event) {}}
	h.Coordinator = New(h.options)
	h.run(time.Minute)
	return h
}

func (h *home) must(err error) {
	h.Helper()
	if err != nil {
		h.Fatal(err)
	}
}

func (h *home) number(text string) int {
	n, err := strconv.Atoi(text)
	h.must(err)
	return n
}

func (h *home) block(band radio.Band, text string) radio.Channel {
	primary, width, _ := strings.Cut(text, "/")
	c, err := radio.NewChannel(band, h.number(primary), h.number(width))
	h.must(err)
	return c
}

func (h *home) radio(id string) *homeRadio {
	if i := slices.IndexFunc(h.radios, func(r *homeRadio) bool { return r.id == id }); i >= 0 {
		return h.radios[i]
	}
	return nil
}

func (h *home) addRadio(bssid radio.MAC, id string, on radio.Channel, country string, flags []string) {
	_, name, _ := strings.Cut(id, "/")
	r := &homeRadio{id: id, hears: map[*homeRadio]int{}}
	r.Radio = mqtt.Radio{Name: name, State: radio.Up, Channel: on, BSSes: []radio.BSS{{BSSID: bssid, Transitions: true}}}
	r.Backhaul, r.MultiLink = slices.Contains(flags, "mesh"), slices.Contains(flags, "mld")
	r.survey = mqtt.RadioSurvey{Name: name, Country: country, MaxWidthMHz: max(160, on.WidthMHz), Swept: true, Allowed: allowedIn(country, on.Band)}
	for i, al := range r.survey.Allowed {
		r.survey.Scanned = append(r.survey.Scanned, al.Number)
		if slices.Contains(flags, "old") {
			r.survey.Allowed[i].MaxDBm = 0
		}
	}
	r.clients = []mqtt.Client{{MAC: radio.MAC{6, bssid[1]}, BSSID: bssid, ConnectedS: 900, SignalDBm: -55, DownKbps: 20_000}}
	h.radios = append(h.radios, r)
}

func (h *home) addSource(bssid radio.MAC, r *homeRadio, source string, figures []string) {
	dBm := h.number(figures[0])
	if other := h.radio(source); other != nil {
		r.hears[other], other.hears[r] = dBm, dBm
		return
	}
	heard := radio.Heard{BSS: radio.BSS{BSSID: bssid}, Channel: h.block(r.Channel.Band, source), SignalDBm: dBm}
	if len(figures) > 1 {
		heard.Load = &radio.Load{BusyPct: h.number(figures[1])}
	}
	r.survey.Heard = append(r.survey.Heard, heard)
}

func (h *home) Online() bool { return true }

func (h *home) Receive() (inbox []mqtt.Envelope) {
	inbox, h.inbox = h.inbox, nil
	return inbox
}

func (h *home) Send(e mqtt.Envelope) {
	desired, ok := e.Message.(*mqtt.Desired)
	if !ok {
		return
	}
	h.desired[e.Name] = *desired
	for _, o := range desired.Orders {
		r := h.radio(e.Name + "/" + o.Radio)
		r.Channel, r.Switch = o.Channel, mqtt.Switch{Order: o.ID, Outcome: mqtt.Done}
	}
}

// run has each AP report every two seconds.
func (h *home) run(lasting time.Duration) {
	for end := h.clock.Add(lasting); h.clock.Before(end); h.clock = h.clock.Add(2 * time.Second) {
		reports, surveys := map[string]*mqtt.Report{}, map[string]*mqtt.Survey{}
		for _, r := range h.radios {
			ap, _, _ := strings.Cut(r.id, "/")
			if reports[ap] == nil {
				reports[ap], surveys[ap] = &mqtt.Report{Generation: h.desired[ap].Generation}, &mqtt.Survey{}
				h.inbox = append(h.inbox, mqtt.Envelope{Name: ap, Message: reports[ap]}, mqtt.Envelope{Name: ap, Message: surveys[ap]})
			}
			survey := r.survey
			survey.Heard = slices.Clone(survey.Heard)
			for other, dBm := range r.hears {
				survey.Heard = append(survey.Heard, radio.Heard{BSS: other.BSSes[0], Channel: other.Channel, SignalDBm: dBm})
			}
			reports[ap].Radios, reports[ap].Clients = append(reports[ap].Radios, r.Radio), append(reports[ap].Clients, r.clients...)
			surveys[ap].Radios = append(surveys[ap].Radios, survey)
		}
		h.Step(h.clock)
	}
}

func (h *home) replan() Proposal {
	_, err := h.Replan()
	h.must(err)
	h.run(2 * time.Second)
	return h.Status().Proposal
}

func (h *home) apply() {
	h.Helper()
	_, err := h.Apply(0)
	h.must(err)
	h.run(time.Minute)
}

func (h *home) undo() Proposal {
	h.Helper()
	p, err := h.Undo()
	h.must(err)
	h.run(time.Minute)
	return p
}

// blocks gives what the radios run.
func (h *home) blocks() string {
	var blocks []string
	for _, r := range h.radios {
		blocks = append(blocks, fmt.Sprintf("%d/%d", r.Channel.Primary, r.Channel.WidthMHz))
	}
	return strings.Join(blocks, " ")
}
