package web

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	_ "image/jpeg" // for DecodeConfig
	_ "image/png"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"roost/internal/common/file"
	"roost/internal/coordinator"
	"roost/internal/server/overrides"
	"roost/internal/server/web/layout"
)

// A floor plan of maxPixels is as much as a phone can show.
const maxPlanBytes, maxPixels = 8 << 20, 40_000_000

// A Map is where the APs are, and what joins them.
type Map struct {
	APs   []Spot             `json:"aps"`
	Links []coordinator.Link `json:"links"`
	// FloorPlan is nil if there is none.
	FloorPlan *FloorPlan `json:"floor_plan"`
}

// A Spot is an AP's place. Placed is true if a person chose that.
type Spot struct {
	Name string `json:"name"`
	layout.Point
	Placed bool `json:"placed"`
}

// A FloorPlan is an image. Its Stamp changes with it.
type FloorPlan struct {
	Width  int   `json:"width"`
	Height int   `json:"height"`
	Stamp  int64 `json:"stamp"`
}

// A sketch is the layout from signals. It stands until the APs change, or a tenth of the links.
type sketch struct {
	mu     sync.Mutex
	aps    []string
	links  int
	points []layout.Point
}

func (s *sketch) of(aps []string, links []coordinator.Link) []layout.Point {
	s.mu.Lock()
	defer s.mu.Unlock()
	if change := len(links) - s.links; !slices.Equal(aps, s.aps) || 10*max(change, -change) > s.links {
		const unheardDBm = -90
		numbered := make([]layout.Link, len(links))
		for i, l := range links {
			a, _ := slices.BinarySearch(aps, l.A)
			b, _ := slices.BinarySearch(aps, l.B)
			numbered[i] = layout.Link{A: a, B: b, SignalDBm: cmp.Or(l.SignalDBm, unheardDBm)}
		}
		s.aps, s.links, s.points = aps, len(links), layout.Place(len(aps), numbered)
	}
	return s.points
}

func (a *API) planPath() string { return filepath.Join(a.Dir, "floor-plan") }

// graph has every AP that the status lists, also one that does not report.
func (a *API) graph() (aps []string, links []coordinator.Link) {
	aps, links = a.Coordinator.Links()
	for _, ap := range a.Metrics.health(a.Coordinator).APs {
		aps = append(aps, ap.Name)
	}
	slices.Sort(aps)
	return slices.Compact(aps), links
}

func (a *API) siteMap() Map {
	aps, links := a.graph()
	chosen, _ := a.Site.Chosen()
	m := Map{APs: []Spot{}, Links: links}
	for i, p := range a.sketch.of(aps, links) {
		spot := Spot{Name: aps[i], Point: p}
		if p, ok := chosen.Positions[aps[i]]; ok {
			spot.Point, spot.Placed = p, true
		}
		m.APs = append(m.APs, spot)
	}
	if f, err := os.Open(a.planPath()); err == nil {
		defer func() { _ = f.Close() }()
		size, _, badImage := image.DecodeConfig(f)
		if info, err := f.Stat(); err == nil && badImage == nil {
			m.FloorPlan = &FloorPlan{size.Width, size.Height, info.ModTime().UnixMilli()}
		}
	}
	return m
}

func (a *API) place(r *http.Request, p layout.Point) (string, error) {
	name := r.PathValue("name")
	if aps, _ := a.graph(); !slices.Contains(aps, name) {
		return "", refuse(http.StatusNotFound, fmt.Errorf("there is no AP %.40q; roost status lists the APs", name))
	}
	return "moved " + name + " on the map", a.Site.Choose(func(c *overrides.Choices) { c.Positions[name] = p })
}

func (a *API) unplace(*http.Request) (done struct{}, did string, err error) {
	return done, "had the map laid out from the signals", a.Site.Choose(func(c *overrides.Choices) { clear(c.Positions) })
}

func (a *API) floorPlan(w http.ResponseWriter, r *http.Request) {
	f, err := os.Open(a.planPath())
	if err != nil {
		fail(w, http.StatusNotFound, errors.New("there is no floor plan"))
		return
	}
	defer func() { _ = f.Close() }()
	_, format, err := image.DecodeConfig(f)
	info, statErr := f.Stat()
	err = cmp.Or(err, statErr)
	if err != nil {
		fail(w, http.StatusInternalServerError, err)
		return
	}
	w.Header().Set("Content-Type", "image/"+format)
	w.Header().Set("Cache-Control", "private, no-cache")
	http.ServeContent(w, r, "", info.ModTime(), f)
}

func (a *API) putFloorPlan(r *http.Request) (done struct{}, did string, err error) {
	tooLarge := refuse(http.StatusRequestEntityTooLarge, fmt.Errorf("a floor plan may have at most %d MiB and %d million pixels", maxPlanBytes>>20, maxPixels/1_000_000))
	if r.ContentLength > maxPlanBytes {
		return done, "", tooLarge
	}
	select {
	case a.upload <- done:
		defer func() { <-a.upload }()
	default:
		return done, "", fmt.Errorf("%w: another upload is under way", ErrConflict)
	}
	data, err := io.ReadAll(io.LimitReader(r.Body, maxPlanBytes+1))
	if err != nil {
		return done, "", err
	}
	switch size, _, err := image.DecodeConfig(bytes.NewReader(data)); {
	case len(data) > maxPlanBytes || float64(size.Width)*float64(size.Height) > maxPixels:
		return done, "", tooLarge
	case err != nil || min(size.Width, size.Height) < 1:
		return done, "", errors.New("a floor plan must be a PNG or JPEG image")
	}
	return done, "uploaded a floor plan", refuse(http.StatusInsufficientStorage, file.Write(a.planPath(), data))
}

func (a *API) deleteFloorPlan(*http.Request) (done struct{}, did string, err error) {
	err = os.Remove(a.planPath())
	if errors.Is(err, fs.ErrNotExist) {
		return done, "", nil
	}
	return done, "removed the floor plan", refuse(http.StatusInternalServerError, err)
}
