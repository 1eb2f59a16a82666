package testbed

import (
	"bytes"
	"errors"
	"os"
	"testing"
	"time"

	"roost/internal/common/file"
	"roost/internal/coordinator"
)

func memoryVersion1() []byte {
	data, err := os.ReadFile("testdata/memory-version1.json")
	must(err)
	return bytes.TrimSpace(data)
}

func TestAMemoryOfVersion1ReadsWhole(t *testing.T) {
	c := coordinator.New(coordinator.Options{})
	must(c.Load(memoryVersion1()))
	if saved, _ := c.Save(); !bytes.Equal(saved, memoryVersion1()) {
		t.Errorf("it came back as %s", saved)
	}
	if err := c.Load([]byte(`{"version":2,"radios":[]}`)); !errors.Is(err, file.ErrNewer) {
		t.Errorf("got %v", err)
	}
}

// A memory that loads must not stop a site.
func FuzzMemory(f *testing.F) {
	f.Add(memoryVersion1())
	f.Fuzz(func(t *testing.T, data []byte) {
		s := newStorm(1)
		if s.raging = false; s.Coordinator.Load(data) != nil {
			return
		}
		if err := s.run(70 * time.Second); err != nil {
			t.Error(err)
		}
		if _, err := s.Coordinator.Save(); err != nil {
			t.Error(err)
		}
	})
}
