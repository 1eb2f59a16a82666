// Package memtest tests that readers refuse bad input before it fills the memory.
package memtest

import (
	"runtime"
	"strings"
	"testing"
)

// Refuses fails a test unless read gives an error with some words, and allocates at most mostMB in all.
// The test must not run in parallel with others.
func Refuses(t *testing.T, words string, mostMB uint64, read func() error) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := read()
	runtime.ReadMemStats(&after)
	if mb := (after.TotalAlloc - before.TotalAlloc) >> 20; err == nil || !strings.Contains(err.Error(), words) || mb > mostMB {
		t.Errorf("want %q within %d MB, and got %.200v after %d MB", words, mostMB, err, mb)
	}
}
