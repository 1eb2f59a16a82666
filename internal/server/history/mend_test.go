package history

import (
	"database/sql"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

const (
	pageBytes = 4096
	// No more of the test's events fit in a page.
	eventsInPage = 30
	manyEvents   = 1500
)

func filled(t *testing.T) []byte {
	path := filepath.Join(t.TempDir(), "history.db")
	s := mustOpen(t, path)
	for n := range manyEvents {
		s.Add(event(n))
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(path)
	return data
}

func put(t *testing.T, path string, data []byte) string {
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// expectKept wants a history that takes events, and holds no event that was not written.
func expectKept(t *testing.T, s *Store, atLeast int) {
	t.Helper()
	s.Add(event(manyEvents))
	if err := s.Flush(); err != nil {
		t.Fatal(err)
	}
	got, err := s.Events(t.Context(), Query{Limit: 2 * manyEvents})
	if err != nil || len(got) <= atLeast {
		t.Fatalf("%d events are left, want over %d: %v", len(got), atLeast, err)
	}
	for _, e := range got {
		if e != event(int(e.Time.Sub(noon).Hours())) {
			t.Fatalf("it has made up %+v", e)
		}
	}
}

func TestDamageCostsOnlyItsOwnPages(t *testing.T) {
	whole, rng := filled(t), rand.New(rand.NewPCG(1, 1))
	pages := len(whole) / pageBytes
	for range 8 {
		const roots = 3 // the schema's, the table's and the index's
		data, holes := append([]byte{}, whole...), 1+rng.IntN(8)
		for range holes {
			page, zeros := data[(roots+rng.IntN(pages-roots))*pageBytes:][:pageBytes], rng.IntN(2) == 0
			for i := range page {
				page[i] = byte(rng.Uint32())
			}
			if zeros {
				clear(page)
			}
		}
		expectKept(t, mustOpen(t, put(t, filepath.Join(t.TempDir(), "history.db"), data)), manyEvents-holes*eventsInPage)
	}
	expectKept(t, mustOpen(t, put(t, filepath.Join(t.TempDir(), "cut.db"), whole[:len(whole)/2])), manyEvents/3)
}

func TestDamageToAnOpenHistoryIsMended(t *testing.T) {
	data := filled(t)
	path := put(t, filepath.Join(t.TempDir(), "history.db"), data)
	s := mustOpen(t, path)
	s.db.SetMaxIdleConns(0) // so that no page stays in a cache
	clear(data[len(data)/pageBytes/2*pageBytes:][:6*pageBytes])
	put(t, path, data)
	if _, err := s.Events(t.Context(), Query{Limit: manyEvents}); !damaged(err) {
		t.Fatalf("got %v", err)
	}
	s.Doubt()
	if err := s.Mend(); err != nil {
		t.Fatal(err)
	}
	expectKept(t, s, manyEvents-6*eventsInPage)
}

func TestCopyMigratesNothing(t *testing.T) {
	from, to := filepath.Join(t.TempDir(), "history.db"), filepath.Join(t.TempDir(), "copy.db")
	db, _ := sql.Open("sqlite", from)
	if _, err := db.Exec(migrations[0] + "PRAGMA user_version = 1"); err != nil || db.Close() != nil {
		t.Fatal(err)
	}
	if err := Copy(from, to); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{from, to} {
		db, found := connect(path, frozen), 0
		if err := db.QueryRow("PRAGMA user_version").Scan(&found); err != nil || found != 1 || db.Close() != nil {
			t.Errorf("%s has version %d, %v", path, found, err)
		}
	}
}
