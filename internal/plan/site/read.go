package site

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"roost/internal/common/datafile"
	"roost/internal/common/jsonlimit"
)

// maxFileBytes is nine times a site of 1,500 APs and 7,000 clients.
const maxFileBytes = 64 << 20

// fileLimits are those that are held while the text is counted, before any of it is decoded.
var fileLimits = jsonlimit.Limits{
	BaseBytes: jsonlimit.File.BaseBytes, Growth: jsonlimit.File.Growth,
	Entries: map[string]int{
		"radios": maxRadios, "clients": maxClients, "groups": maxClients, "covers[]": maxSignals,
		"clients.rssi_dbm": maxSignals, "clients.track": maxTrackS, "clients.track[]": maxSignals,
		"radios.channels": maxChannels, "radios.avoid": maxChannels, "radios.also": maxChannels, "radios.unscanned": maxChannels,
		"radios.radar_checks": maxChannels, "radios.power_limits": maxChannels, "radios.networks": maxChannels,
	},
}

// Read reads and checks a site file. A warning names a field that was ignored.
func Read(path string) (s *Site, warnings []string, err error) {
	text, notes, err := datafile.Read(path, maxFileBytes)
	if err != nil {
		return nil, nil, err
	}
	s, warnings, err = Parse(text)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, append(notes, warnings...), nil
}

// Parse is Read for UTF-8 text.
func Parse(text []byte) (s *Site, warnings []string, err error) {
	facts, err := jsonlimit.Check[Site](text, fileLimits)
	if err != nil {
		return nil, nil, datafile.ExplainJSON(text, err)
	}
	for _, name := range facts.Unknown { // it may be a later release's field, or a typing mistake
		warnings = append(warnings, fmt.Sprintf("ignored the unknown field %.80q", name))
	}
	s = &Site{} // a list that grows by itself takes several times its size
	s.Radios, s.Clients = slices.Grow(s.Radios, facts.Lengths["radios"]), slices.Grow(s.Clients, facts.Lengths["clients"])
	s.Interference, s.Covers = slices.Grow(s.Interference, facts.Lengths["interference"]), slices.Grow(s.Covers, facts.Lengths["covers"])
	err = json.Unmarshal(text[:facts.End], s)
	if s.Version > Version {
		return nil, nil, fmt.Errorf("the file has version %d, and this roost reads version %d", s.Version, Version)
	}
	if err != nil {
		return nil, nil, datafile.ExplainJSON(text, err)
	}
	if rest := bytes.TrimSpace(text[facts.End:]); len(rest) > 0 {
		return nil, nil, fmt.Errorf("%s: more follows the end of the site", datafile.Place(text, int64(facts.End)+1))
	}
	if err := cmp.Or(datafile.UniqueKeys(text, "rssi_dbm", "track"), s.Validate()); err != nil {
		return nil, nil, err
	}
	if err := s.fillCosts(text); err != nil {
		return nil, nil, err
	}
	return s, append(warnings, s.dropEmptySignals()...), nil
}

// fillCosts makes an edge with no cost a direct one, unless its signal is too faint to be heard.
func (s *Site) fillCosts(text []byte) error {
	if !slices.ContainsFunc(s.Interference, func(e Edge) bool { return e.Cost == 0 }) {
		return nil
	}
	var written struct { // a second reading tells a missing cost from one of zero
		Interference []struct {
			Cost *float64 `json:"cost"`
		} `json:"interference"`
	}
	if err := json.Unmarshal(text, &written); err != nil {
		return datafile.ExplainJSON(text, err)
	}
	for i, e := range written.Interference {
		if e.Cost == nil && s.Interference[i].RSSIDBm >= HeardDBm {
			s.Interference[i].Cost = 1
		}
	}
	return nil
}

// dropEmptySignals takes a signal of null or 0 for none, and not for the strongest that there is.
func (s *Site) dropEmptySignals() (warnings []string) {
	dropped := 0
	for _, c := range s.Clients {
		for _, signals := range append([]map[string]float64{c.RSSIDBm}, c.Track...) {
			dropped += len(signals)
			maps.DeleteFunc(signals, func(_ string, dBm float64) bool { return dBm == 0 })
			dropped -= len(signals)
		}
	}
	if dropped == 0 {
		return nil
	}
	return []string{fmt.Sprintf("took %s of null or 0 for not heard", datafile.Count(dropped, "signal"))}
}

// Summary says what a site holds.
func (s *Site) Summary() string {
	var managed, tracks, endS int
	for i := range s.Radios {
		if s.Radios[i].IsManaged() {
			managed++
		}
	}
	for _, c := range s.Clients {
		if c.Track != nil {
			tracks, endS = tracks+1, max(endS, c.StartS+len(c.Track))
		}
	}
	text := fmt.Sprintf("%s, %s, %s", datafile.Count(managed, "managed radio"), datafile.Count(len(s.Radios)-managed, "outside radio"), datafile.Count(len(s.Clients), "client"))
	if tracks > 0 {
		text += fmt.Sprintf(" (%s over %d s)", datafile.Count(tracks, "track"), endS)
	}
	if s.Interference == nil {
		return text + ", and interference only from what clients hear"
	}
	return text + ", and " + datafile.Count(len(s.Interference), "interference edge")
}
