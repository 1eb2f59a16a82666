package study

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// An Input is a file that an experiment needs. From is where it is, and To its path in the result folder.
type Input struct{ From, To string }

// written lists the files that Write makes.
var written = []string{"report.html", "results.json", "samples.csv", "summaries.csv", "handovers.csv", "experiment.toml"}

// KeepsPath reports whether an input can have the same path from a result folder as from its experiment's file.
func KeepsPath(path string) bool {
	parts := strings.Split(filepath.ToSlash(path), "/")
	first, _, _ := strings.Cut(filepath.ToSlash(filepath.Clean(path)), "/")
	return filepath.IsLocal(path) && !slices.Contains(parts, "..") && !slices.Contains(written, strings.ToLower(first))
}

// A Stash holds copies of the inputs as they were before the first run, until there are results to go with them.
type Stash struct {
	folder, temporary string
	inputs            []Input
}

// NewStash copies the inputs that are not in the result folder already.
func NewStash(folder string, inputs []Input) (*Stash, error) {
	temporary, err := os.MkdirTemp(folder, ".inputs")
	if err != nil {
		return nil, err
	}
	s := &Stash{folder: folder, temporary: temporary}
	for _, in := range inputs {
		if err := s.add(in); err != nil {
			s.Drop()
			return nil, fmt.Errorf("copying %s to the results: %w", in.From, err)
		}
	}
	return s, nil
}

func (s *Stash) add(in Input) error {
	info, err := os.Stat(in.From)
	if err != nil || !info.Mode().IsRegular() { // a pipe cannot be read twice
		return err
	}
	to := filepath.Join(s.folder, in.To)
	if there, err := os.Stat(to); err == nil {
		if os.SameFile(info, there) {
			return nil
		}
		if _, err := os.Stat(filepath.Join(s.folder, "results.json")); err != nil && !sameBytes(in.From, to) {
			return fmt.Errorf("it would replace %s; choose another --out", to)
		}
	}
	source, err := os.Open(in.From)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	copied, err := os.OpenFile(s.path(len(s.inputs)), os.O_WRONLY|os.O_CREATE, info.Mode().Perm()|0o600)
	if err != nil {
		return err
	}
	s.inputs = append(s.inputs, in)
	_, err = io.Copy(copied, source)
	return errors.Join(err, copied.Close())
}

func sameBytes(a, b string) bool {
	x, errX := os.ReadFile(a)
	y, errY := os.ReadFile(b)
	return errX == nil && errY == nil && bytes.Equal(x, y)
}

func (s *Stash) path(n int) string { return filepath.Join(s.temporary, strconv.Itoa(n)) }

// Keep moves the copies to their places.
func (s *Stash) Keep() (err error) {
	for n, in := range s.inputs {
		to := filepath.Join(s.folder, in.To)
		err = errors.Join(err, os.MkdirAll(filepath.Dir(to), 0o755), os.Rename(s.path(n), to))
	}
	return err
}

// Drop removes those that were not kept.
func (s *Stash) Drop() { _ = os.RemoveAll(s.temporary) }
