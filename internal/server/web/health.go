package web

import (
	"errors"
	"image"
	"image/jpeg"
	"io"
	"io/fs"
	"os"
	"sync"

	"roost/internal/coordinator"
	"roost/radio"
)

// A WarningKind says what a warning is about.
type WarningKind string

// The kinds of warning.
const (
	OfAP      WarningKind = "ap"
	OfClient  WarningKind = "client"
	OfSite    WarningKind = "site"
	OfStorage WarningKind = "storage"
	OfPause   WarningKind = "paused"
)

// Health is a status with all its warnings, and their number by kind.
type Health struct {
	coordinator.Status
	counts map[WarningKind]int
}

// NewHealth starts with the coordinator's own warnings.
func NewHealth(s coordinator.Status) Health {
	h := Health{s, map[WarningKind]int{OfAP: 0, OfClient: 0, OfSite: 0, OfStorage: 0, OfPause: 0}}
	for _, w := range s.Warnings {
		switch {
		case w.Client != radio.MAC{}:
			h.counts[OfClient]++
		case w.AP != "":
			h.counts[OfAP]++
		default:
			h.counts[OfSite]++
		}
	}
	return h
}

// Add adds warnings of one kind.
func (h *Health) Add(kind WarningKind, list ...coordinator.Warning) {
	h.Warnings = append(h.Warnings, list...)
	h.counts[kind] += len(list)
}

// A PlanCheck finds damage in a floor plan. It reads the file again only when that has changed.
type PlanCheck struct {
	mu      sync.Mutex
	checked fs.FileInfo
	problem error
}

// Problem is nil if the image is sound, or if there is none.
func (c *PlanCheck) Problem(path string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if c.checked == nil || c.checked.Size() != info.Size() || !c.checked.ModTime().Equal(info.ModTime()) {
		c.checked, c.problem = info, checkImage(f)
	}
	return c.problem
}

func checkImage(f io.ReadSeeker) error {
	const maxDecodedPixels = 8_000_000 // a larger image would take too much memory, so only its head is read
	size, _, err := image.DecodeConfig(f)
	if err != nil {
		return errors.New("it is no PNG or JPEG image")
	}
	if float64(size.Width)*float64(size.Height) > maxDecodedPixels {
		return nil
	}
	if _, err := f.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, _, err = image.Decode(f)
	if _, browsersMayShowIt := errors.AsType[jpeg.UnsupportedError](err); browsersMayShowIt {
		return nil
	}
	return err
}
