package trends

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"log"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"roost/internal/common/file"
)

const (
	version = 1
	// maxCells and maxRows bound what waits for a disk that is full. What comes after is dropped.
	maxCells, maxRows = 100_000, 10_000
	// keepRows is how many moves, and how many changes, the file holds.
	keepRows = 200_000
)

// The key begins with the time, so that new rows go to few pages. A chart looks each of its steps up.
const schema = `
CREATE TABLE series (
	step_s INTEGER, start INTEGER, subject TEXT,
	seconds INTEGER, client_s INTEGER, dbm_s INTEGER, weak_s INTEGER, airtime_ms INTEGER, kilobits INTEGER, roams INTEGER, asked INTEGER, obeyed INTEGER,
	PRIMARY KEY (step_s, start, subject)
) WITHOUT ROWID;
CREATE TABLE moves (time INTEGER, client TEXT, from_radio TEXT, to_radio TEXT, from_dbm INTEGER, to_dbm INTEGER, from_kbps INTEGER, to_kbps INTEGER);
CREATE INDEX moves_by_time ON moves (time);
CREATE TABLE changes (time INTEGER, kind TEXT, reason TEXT, predicted_pct REAL, measured_pct REAL, unmeasured TEXT, PRIMARY KEY (time, kind, reason));
PRAGMA user_version = 1;`

// A Store is the file trends.db, and what waits to be written to it. Its methods may be called from any goroutine.
// It works on from memory while the file cannot be used.
type Store struct {
	path string
	log  *log.Logger

	// disk guards db, and is held while a batch is on its way there. Adding never waits for it.
	disk sync.Mutex
	db   *sql.DB

	mu      sync.Mutex // guards what follows
	waiting batch
	problem error
	// lost is the damage for which the file was last set aside, at lostAt.
	lost   error
	lostAt time.Time
}

// Open opens or makes the file. Problem tells if that has failed.
func Open(path string, logger *log.Logger) *Store {
	s := &Store{path: path, log: logger, waiting: batch{cells: map[key]sums{}}}
	_ = s.use(func() error { return nil })
	return s
}

// Problem says why the file cannot be used or, for a day, why it was begun afresh.
func (s *Store) Problem() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.problem == nil && time.Since(s.lostAt) < day {
		return fmt.Errorf("%s was damaged, and is set aside, so the charts begin afresh: %w", s.path, s.lost)
	}
	return s.problem
}

// use runs work on the open file. A damaged one is set aside.
func (s *Store) use(work func() error) error {
	s.disk.Lock()
	defer s.disk.Unlock()
	err := s.try(work)
	if damaged(err) {
		s.setAside(err)
		err = s.try(work)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", s.path, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.problem = cmp.Or(err, s.problem) // only a write shows that all is well again
	return err
}

func (s *Store) try(work func() error) (err error) {
	if s.db == nil {
		s.db, err = open(s.path)
	}
	if err != nil {
		return err
	}
	return work()
}

func damaged(err error) bool {
	e, ok := errors.AsType[*sqlite.Error](err)
	return ok && (e.Code()&0xff == sqlite3.SQLITE_NOTADB || e.Code()&0xff == sqlite3.SQLITE_CORRUPT)
}

func (s *Store) setAside(damage error) {
	if s.db != nil {
		_ = s.db.Close()
	}
	s.db = nil
	for _, part := range []string{s.path, s.path + "-wal"} {
		_ = file.SetAside(part, damage, s.log) // if that fails, so does the next try
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lost, s.lostAt = damage, time.Now()
}

func connect(path string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	source := url.URL{Scheme: "file", Path: path, RawQuery: "_pragma=busy_timeout(5000)&_pragma=journal_mode(wal)&_pragma=synchronous(normal)"}
	return sql.Open("sqlite", source.String())
}

func open(path string) (*sql.DB, error) {
	if f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600); err == nil { // it tells who was where, and SQLite would let all read it
		_ = f.Close()
	}
	db, err := connect(path)
	if err != nil {
		return nil, err
	}
	var found int
	err = db.QueryRow("PRAGMA user_version").Scan(&found)
	switch {
	case err != nil:
	case found > version:
		err = fmt.Errorf("%w: it has version %d, and this roost reads version %d", file.ErrNewer, found, version)
	case found == 0:
		_, err = db.Exec("BEGIN;" + schema + "COMMIT;")
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// Copy writes the trends, which may be in use, to a new file.
func Copy(from, to string) error {
	if _, err := os.Stat(from); err != nil {
		return err
	}
	db, err := connect(from)
	if err != nil {
		return err
	}
	err = file.Write(to, nil)
	if err == nil {
		to, _ = filepath.Abs(to) // so that it is not taken for a URI
		_, err = db.Exec("VACUUM INTO ?", to)
	}
	if err != nil {
		_ = os.Remove(to)
	}
	return errors.Join(err, db.Close())
}

// edit changes what waits.
func (s *Store) edit(change func(*batch)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.waiting)
}

// Flush writes the steps that have ended by now, and deletes those that have grown too old. If it fails, they wait on.
func (s *Store) Flush(now time.Time) error {
	err := s.use(func() error { return s.flush(func(k key) bool { return !k.end().After(now) }) })
	if err == nil {
		s.mu.Lock()
		s.problem = nil
		s.mu.Unlock()
	}
	return err
}

func (s *Store) flush(due func(key) bool) error {
	taken := batch{cells: map[key]sums{}}
	s.edit(func(b *batch) {
		for k, cell := range b.cells {
			if due(k) {
				taken.cells[k] = cell
				delete(b.cells, k)
			}
		}
		taken.moves, taken.changes, b.moves, b.changes = b.moves, b.changes, nil, nil
	})
	err := s.write(taken)
	if err != nil {
		s.edit(func(b *batch) {
			for k, cell := range taken.cells {
				b.add(k, cell)
			}
			later := b.changes // which may complete those that were taken
			b.changes = nil
			b.addRows(taken.moves, append(taken.changes, later...))
		})
	}
	return err
}

func (s *Store) write(b batch) error {
	tx, err := s.db.Begin()
	if err != nil {
		return err
	}
	for _, step := range []func(*sql.Tx) error{b.writeCells, b.writeRows, prune} {
		if err := step(tx); err != nil {
			_ = tx.Rollback() // after a full disk, SQLite has done that itself
			return err
		}
	}
	return tx.Commit()
}

// Close writes all that waits, and closes the file.
func (s *Store) Close() error {
	err := s.use(func() error { return s.flush(func(key) bool { return true }) })
	s.disk.Lock()
	defer s.disk.Unlock()
	if s.db == nil {
		return err
	}
	return errors.Join(err, s.db.Close())
}
