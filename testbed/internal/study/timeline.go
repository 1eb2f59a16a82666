package study

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// These keep a report's timelines to about 2 MB. Those that are drawn share maxStays evenly.
const maxTimelines, maxLanes, maxStays, maxStaysInLane = 32, 100, 8000, 250

// A timeline shows which radio each client of one run was on. It is in the pixels of its SVG.
type timeline struct {
	Title string
	Plot  plot
	Lanes []lane
	// Clients counts those without a lane too.
	Clients int
	Causes  []cause
	// Radios is nil if there are too many to tell by color.
	Radios []stay
}

type lane struct {
	Client string
	Y      int
	Stays  []stay
}

// A stay is a client's time on a radio. Sign, unless empty, stands for the cause of its arrival.
type stay struct {
	Radio, Sign, Story string
	X, Width, Hue      int
}

// Fits reports whether the radio's name can be written on it.
func (s stay) Fits() bool {
	const letterWidth = 6
	return s.Width > letterWidth*(len(s.Radio)+2)
}

type cause struct{ Name, Sign, Meaning string }

var causes = []cause{
	{"asked", "▼", "it was asked to move"}, {"own", "●", "it moved by itself"}, {"kicked", "✕", "its AP disconnected it"}, {"lost", "○", "it lost its link"},
}

func causeOf(h Handover) cause {
	if i := slices.IndexFunc(causes, func(c cause) bool { return c.Name == h.Cause }); i >= 0 {
		return causes[i]
	}
	return cause{h.Cause, "◆", h.Cause}
}

// A journey is where a client began, and its handovers.
type journey struct {
	client, radio string
	handovers     []Handover
}

// journeys returns those of a cell's first run, by client.
func journeys(out *Output) (seed uint64, list []*journey) {
	if len(out.Starts) > 0 {
		seed = out.Starts[0].Seed
	} else if len(out.Handovers) > 0 {
		seed = out.Handovers[0].Seed
	}
	byClient := map[string]*journey{}
	for _, s := range out.Starts {
		if s.Seed == seed {
			byClient[s.Client] = &journey{client: s.Client, radio: s.Radio}
		}
	}
	for _, h := range out.Handovers {
		if h.Seed == seed {
			j := cmp.Or(byClient[h.Client], &journey{client: h.Client, radio: h.From})
			j.handovers, byClient[h.Client] = append(j.handovers, h), j
		}
	}
	for _, client := range slices.Sorted(maps.Keys(byClient)) {
		list = append(list, byClient[client])
		slices.SortStableFunc(byClient[client].handovers, func(a, b Handover) int { return cmp.Compare(a.AtS, b.AtS) })
	}
	return seed, list
}

// hues gives each radio a color that is far from those of the radios next to it by name.
func (r *Results) hues() map[string]int {
	const goldenAngle = 137
	hues := map[string]int{}
	for _, s := range r.Starts {
		hues[s.Radio] = 0
	}
	for _, h := range r.Handovers {
		hues[h.From], hues[h.To] = 0, 0
	}
	for i, radio := range slices.Sorted(maps.Keys(hues)) {
		hues[radio] = (200 + goldenAngle*i) % 360
	}
	return hues
}

// newTimeline draws as many journeys as have room, which is counted in stays.
func newTimeline(all []*journey, durationS float64, hues map[string]int, room int) timeline {
	const laneHeight, maxInKey = 26, 24
	t := timeline{Clients: len(all), Plot: plot{Left: 124, Right: 1170}}
	for _, j := range all {
		if n := len(j.handovers); n > 0 {
			durationS = max(durationS, j.handovers[n-1].AtS+1)
		}
	}
	x, across := scale(0, durationS, t.Plot.Left, t.Plot.Right)
	for _, j := range all[:min(len(all), maxLanes)] {
		stays := j.stays(x, durationS)
		if room -= len(stays); room < 0 {
			break
		}
		for i, s := range stays {
			stays[i].Hue = hues[s.Radio]
			if s.Radio != "" && len(t.Radios) <= maxInKey && !slices.ContainsFunc(t.Radios, func(o stay) bool { return o.Radio == s.Radio }) {
				t.Radios = append(t.Radios, stays[i])
			}
		}
		for _, h := range j.handovers {
			if !slices.Contains(t.Causes, causeOf(h)) {
				t.Causes = append(t.Causes, causeOf(h))
			}
		}
		t.Lanes = append(t.Lanes, lane{j.client, laneHeight*len(t.Lanes) + 11, stays})
	}
	slices.SortFunc(t.Radios, func(a, b stay) int { return cmp.Compare(a.Radio, b.Radio) })
	if len(t.Radios) > maxInKey {
		t.Radios = nil
	}
	t.Plot.Across, t.Plot.Bottom = across, laneHeight*len(t.Lanes)+4
	t.Plot.Height = t.Plot.Bottom + 22
	return t
}

// stays ends with one that has no radio, if there are too many to draw.
func (j *journey) stays(x func(float64) int, endS float64) []stay {
	stays := []stay{{Radio: j.radio, X: x(0), Story: cmp.Or(j.radio, "no link")}}
	for i, h := range j.handovers {
		s := stay{Radio: h.To, X: x(max(0, h.AtS)), Sign: causeOf(h).Sign, Story: fmt.Sprintf("%s s: %s to %s, %s", Number(h.AtS), h.From, h.To, h.Cause)}
		if h.InterruptionMS != nil {
			s.Story += fmt.Sprintf(", %s ms", Number(*h.InterruptionMS))
		}
		if len(stays) == maxStaysInLane-1 {
			stays = append(stays, stay{X: s.X, Sign: "…", Story: fmt.Sprintf("%d more handovers are in handovers.csv", len(j.handovers)-i)})
			break
		}
		stays = append(stays, s)
	}
	for i, end := len(stays)-1, x(endS); i >= 0; i, end = i-1, stays[i].X {
		stays[i].Width = end - stays[i].X
	}
	return stays
}
