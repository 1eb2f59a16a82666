// Package history keeps a site's history in SQLite.
package history

import (
	"database/sql"
	"errors"
	"fmt"
	"log"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"roost/internal/common/file"
	"roost/internal/common/queue"
	"roost/internal/coordinator"
	"roost/radio"
)

const (
	// maxWaiting is how many events wait for the next Flush, or for a disk that is full.
	maxWaiting = 20_000
	// maxRows keeps the file to a few hundred MB whatever the APs send.
	maxRows = 2_000_000
	// timeLayout sorts as text, and SQLite's date functions read it.
	timeLayout = "2006-01-02T15:04:05.000Z"
)

// migrations[n] takes a file from version n to the next.
var migrations = [...]string{`
CREATE TABLE events (
	id         INTEGER PRIMARY KEY,
	time       TEXT NOT NULL,
	ap         TEXT NOT NULL,
	kind       TEXT NOT NULL,
	outcome    TEXT NOT NULL,
	reason     TEXT NOT NULL,
	value      REAL NOT NULL,
	threshold  REAL NOT NULL,
	unit       TEXT NOT NULL,
	client     TEXT NOT NULL,
	from_bssid TEXT NOT NULL,
	to_bssid   TEXT NOT NULL,
	radio      TEXT NOT NULL,
	from_radio TEXT NOT NULL,
	to_radio   TEXT NOT NULL
);
CREATE INDEX events_by_client ON events (client, id);`,
	`ALTER TABLE events ADD COLUMN auth TEXT NOT NULL DEFAULT '';`,
}

const version = len(migrations)

const columns = "time, ap, kind, outcome, reason, value, threshold, unit, client, from_bssid, to_bssid, radio, from_radio, to_radio, auth"

// A Store is an open history. Its methods may be called from any goroutine.
type Store struct {
	db      *sql.DB
	waiting *queue.Queue[coordinator.Event]

	mu        sync.Mutex // guards unwritten, and keeps writes in order
	unwritten []coordinator.Event
}

// Open opens or makes the history at path. A damaged file is set aside.
func Open(path string, logger *log.Logger) (*Store, error) {
	s, err := open(path)
	if e, ok := errors.AsType[*sqlite.Error](err); ok && (e.Code()&0xff == sqlite3.SQLITE_NOTADB || e.Code()&0xff == sqlite3.SQLITE_CORRUPT) {
		for _, part := range []string{path, path + "-wal"} {
			if err := file.SetAside(part, e, logger); err != nil && !os.IsNotExist(err) {
				return nil, err
			}
		}
		s, err = open(path)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func open(path string) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600); err == nil { // it tells who was where, and SQLite would let all read it
		_ = f.Close()
	}
	// With a write-ahead log, a researcher's queries never hold up the coordinator.
	source := url.URL{Scheme: "file", Path: path, RawQuery: "_pragma=busy_timeout(5000)&_pragma=journal_mode(wal)&_pragma=synchronous(normal)"}
	db, err := sql.Open("sqlite", source.String())
	if err != nil {
		return nil, err
	}
	var found int
	err = db.QueryRow("PRAGMA user_version").Scan(&found)
	switch {
	case err != nil:
	case found > version:
		err = fmt.Errorf("%w: it has version %d, and this roost reads version %d", file.ErrNewer, found, version)
	case found < version:
		_, err = db.Exec(fmt.Sprintf("BEGIN; %s PRAGMA user_version = %d; COMMIT;", strings.Join(migrations[max(0, found):], ""), version))
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &Store{db: db, waiting: queue.New[coordinator.Event](maxWaiting)}, nil
}

// Copy writes a history, which may be in use, to a new file.
func Copy(from, to string) error {
	if _, err := os.Stat(from); err != nil {
		return err
	}
	s, err := open(from)
	if err != nil {
		return fmt.Errorf("%s: %w", from, err)
	}
	err = file.Write(to, nil)
	if err == nil {
		to, _ = filepath.Abs(to) // so that it is not taken for a URI
		_, err = s.db.Exec("VACUUM INTO ?", to)
	}
	if err != nil {
		_ = os.Remove(to)
	}
	return errors.Join(err, s.db.Close())
}

// Add takes an event for the next Flush. It never blocks.
func (s *Store) Add(e coordinator.Event) { s.waiting.Push(e) }

// Flush writes the events that wait in one transaction. If it fails, they wait on.
func (s *Store) Flush() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.gather()
	if len(s.unwritten) == 0 {
		return nil
	}
	tx, err := s.db.Begin()
	if err != nil {
		return err
	}
	for _, e := range s.unwritten {
		_, err := tx.Exec("INSERT INTO events ("+columns+") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
			e.Time.UTC().Format(timeLayout), e.AP, e.Kind, e.Outcome, e.Reason, e.Value, e.Threshold, e.Unit,
			text(e.Client), text(e.From), text(e.To), e.Radio, e.FromRadio, e.ToRadio, e.Auth)
		if err != nil {
			_ = tx.Rollback() // after a full disk, SQLite has done that itself
			return err
		}
	}
	err = tx.Commit()
	if err == nil {
		s.unwritten = nil
	}
	return err
}

func (s *Store) gather() {
	s.unwritten = append(s.unwritten, s.waiting.Drain()...)
	s.unwritten = s.unwritten[max(0, len(s.unwritten)-maxWaiting):]
}

func text(m radio.MAC) string {
	if m == (radio.MAC{}) {
		return ""
	}
	return m.String()
}

// Prune deletes the events from before a time, and the oldest beyond the limit on rows.
func (s *Store) Prune(before time.Time) error {
	_, err := s.db.Exec("DELETE FROM events WHERE time < ? OR id <= (SELECT max(id) FROM events) - ?", before.UTC().Format(timeLayout), maxRows)
	return err
}

// Close writes what waits, and closes the file.
func (s *Store) Close() error { return errors.Join(s.Flush(), s.db.Close()) }
