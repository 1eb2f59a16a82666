// Package history keeps a site's history in SQLite.
package history

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"log"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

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

// The ways to open a file without changing it. frozen also ignores the write-ahead log, and so needs no room on the disk.
const untouched, frozen = "mode=rw&_pragma=busy_timeout(5000)", "immutable=1"

// A Store is an open history. Its methods may be called from any goroutine.
type Store struct {
	path    string
	log     *log.Logger
	waiting *queue.Queue[coordinator.Event]
	doubted atomic.Bool

	mu sync.Mutex // guards all below, and keeps writes in order
	// db is a stand-in while there is a fault.
	db        *sql.DB
	opened    os.FileInfo // of the file that db writes to
	fault     error
	unwritten []coordinator.Event
}

// Open opens or makes the history at path. A damaged file is set aside, and what can be read of it is kept.
// Only a newer release's file is an error. After any other fault, events wait in memory until Mend succeeds.
func Open(path string, logger *log.Logger) (*Store, error) {
	const quickBytes = 32 << 20 // a larger file would hold up the start, so Mend reads it
	s := &Store{path: path, log: logger, waiting: queue.New[coordinator.Event](maxWaiting)}
	info, err := os.Stat(path)
	large := err == nil && info.Size() > quickBytes
	s.doubted.Store(large)
	s.attach(!large)
	if errors.Is(s.fault, file.ErrNewer) {
		return nil, errors.Join(s.fault, s.db.Close())
	}
	return s, nil
}

func connect(path, options string) *sql.DB {
	path, _ = filepath.Abs(path)
	db, _ := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: options}).String()) // it only looks the driver up
	return db
}

func open(path string) (*sql.DB, error) {
	if f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600); err == nil { // it tells who was where, and SQLite would let all read it
		_ = f.Close()
	}
	if err := Writable(path); err != nil { // SQLite would open it for reading, and never try again
		return nil, err
	}
	// With a write-ahead log, a researcher's queries never hold up the coordinator.
	db := connect(path, "_pragma=busy_timeout(5000)&_pragma=journal_mode(wal)&_pragma=synchronous(normal)")
	var found int
	err := db.QueryRow("PRAGMA user_version").Scan(&found)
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
	return db, nil
}

// Writable says why a database that exists cannot be written. It opens no file, since closing one would end SQLite's locks.
func Writable(path string) error {
	const readAndWrite = 6 // R_OK and W_OK
	if err := syscall.Access(path, readAndWrite); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return nil
}

// Copy writes a history, which may be in use, to a new file of the same version. Of a damaged one, it writes what can be read.
func Copy(from, to string) error {
	if _, err := os.Stat(from); err != nil {
		return err
	}
	err := vacuum(from, untouched, to)
	if log, _ := os.Stat(from + "-wal"); err != nil && !damaged(err) && (log == nil || log.Size() == 0) {
		err = vacuum(from, frozen, to)
	}
	if damaged(err) {
		_, err = salvage(from, to)
	}
	if err != nil {
		_ = os.Remove(to)
		return fmt.Errorf("%s: %w", from, err)
	}
	return nil
}

func vacuum(from, options, to string) error {
	db := connect(from, options)
	err := cmp.Or(verify(db), file.Write(to, nil))
	if err == nil {
		to, _ = filepath.Abs(to) // so that it is not taken for a URI
		_, err = db.Exec("VACUUM INTO ?", to)
	}
	return errors.Join(err, db.Close())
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
	if s.fault != nil {
		return s.fault
	}
	err := s.write()
	if damaged(err) {
		s.Doubt()
	}
	return err
}

func (s *Store) write() error {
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
	s.mu.Lock()
	db := s.db
	s.mu.Unlock()
	_, err := db.Exec("DELETE FROM events WHERE time < ? OR id <= (SELECT max(id) FROM events) - ?", before.UTC().Format(timeLayout), maxRows)
	return err
}

// Close writes what waits, and closes the file.
func (s *Store) Close() error {
	s.reclaim()
	return errors.Join(s.Flush(), s.db.Close())
}
