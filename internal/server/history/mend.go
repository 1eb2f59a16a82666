package history

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sort"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"roost/internal/common/file"
)

var errDamaged = errors.New("some pages cannot be read")

func damaged(err error) bool {
	e, ok := errors.AsType[*sqlite.Error](err)
	return errors.Is(err, errDamaged) || ok && (e.Code()&0xff == sqlite3.SQLITE_NOTADB || e.Code()&0xff == sqlite3.SQLITE_CORRUPT)
}

// verify reads every page.
func verify(db *sql.DB) error {
	var verdict string
	err := db.QueryRow("PRAGMA quick_check(1)").Scan(&verdict)
	if err == nil && verdict != "ok" {
		return errDamaged
	}
	return err
}

// Doubt has the next Mend read the whole file.
func (s *Store) Doubt() { s.doubted.Store(true) }

// Problem says why the file is not open. It is nil if it is.
func (s *Store) Problem() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.fault
}

// Mend opens a file that could not be opened, and replaces a doubted one that proves damaged. It returns what is still wrong.
func (s *Store) Mend() error {
	s.reclaim()
	s.mu.Lock()
	db, fault := s.db, s.fault
	s.mu.Unlock()
	if fault == nil && (!s.doubted.Swap(false) || !damaged(verify(db))) {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	_ = s.db.Close() // it is beyond use
	s.attach(true)
	return s.fault
}

// reclaim opens the path anew once the open file is no longer there, since all that is written to that would be lost.
// A deleted file can still be read, so its events are put back.
func (s *Store) reclaim() {
	s.mu.Lock()
	defer s.mu.Unlock()
	now, err := os.Stat(s.path)
	deleted := errors.Is(err, os.ErrNotExist)
	displaced := err == nil && (now.Size() == 0 || !os.SameFile(now, s.opened))
	if s.fault != nil || s.opened == nil || !deleted && !displaced {
		return
	}
	rescued, _ := filepath.Abs(s.path + ".new")
	if (deleted || now.Size() == 0) && file.Write(rescued, nil) == nil {
		if _, err := s.db.Exec("VACUUM INTO ?", rescued); err != nil {
			_ = os.Remove(rescued)
		}
	} else {
		_ = os.Remove(rescued) // a crash may have left one
	}
	_ = s.db.Close()
	_, _ = os.Remove(s.path+"-wal"), os.Remove(s.path+"-shm") // they belong to the old file
	_ = os.Rename(rescued, s.path)                            // if there is one
	s.log.Printf("%s was deleted or replaced while in use, and is opened anew", s.path)
	s.attach(true)
}

// attach opens the file, mended if need be. If that fails, a stand-in answers the queries.
func (s *Store) attach(check bool) {
	db, err := open(s.path)
	if err == nil && check {
		if err = verify(db); err != nil {
			_ = db.Close()
		}
	}
	if damaged(err) {
		if err = s.replace(err); err == nil {
			db, err = open(s.path)
		}
	}
	if err != nil {
		db, err = standIn(s.path), fmt.Errorf("%s: %w", s.path, err)
	}
	s.db, s.fault = db, err
	s.opened, _ = os.Stat(s.path) // without it, reclaim does nothing
}

// standIn is the file for reading only, which needs no room on the disk, or else an empty history.
func standIn(path string) *sql.DB {
	db := connect(path, frozen)
	if _, err := db.Exec("SELECT " + columns + " FROM events LIMIT 1"); err == nil {
		return db
	}
	_ = db.Close()
	db = connect(path, "mode=memory")
	db.SetMaxOpenConns(1)                           // each connection has a memory of its own
	_, _ = db.Exec(strings.Join(migrations[:], "")) // if it fails, so do the queries
	return db
}

// replace sets the damaged file aside, and puts what can be read of it in its place.
func (s *Store) replace(damage error) error {
	mended := s.path + ".new"
	kept, err := salvage(s.path, mended)
	if err != nil {
		return fmt.Errorf("it is damaged, and cannot be mended: %w", err)
	}
	for _, part := range []string{s.path, s.path + "-wal"} {
		if _, err := os.Stat(part); err != nil {
			continue
		}
		if err := file.SetAside(part, damage, s.log); err != nil {
			return err
		}
	}
	_ = os.Remove(s.path + "-shm")
	s.log.Printf("%s keeps the %d events that could be read", s.path, kept)
	return os.Rename(mended, s.path)
}

// salvage writes the events that can be read to a new history of the same version.
func salvage(from, to string) (kept int, err error) {
	source := connect(from, untouched)
	defer func() { _ = source.Close() }()
	source.SetMaxOpenConns(1)
	_, _ = source.Exec("PRAGMA writable_schema = ON") // with it, SQLite reads a file that was cut short
	found := version
	if source.QueryRow("PRAGMA user_version").Scan(&found) != nil || found < 1 || found > version {
		found = version
	}
	if err := file.Write(to, nil); err != nil {
		return 0, err
	}
	target := connect(to, "_pragma=journal_mode(off)")
	defer func() {
		if err = cmp.Or(err, target.Close()); err != nil {
			_ = os.Remove(to)
		}
	}()
	tx, err := target.Begin()
	if err != nil {
		return 0, err
	}
	defer func() { _ = tx.Rollback() }() // it does nothing after Commit
	if _, err := tx.Exec(fmt.Sprintf("%s PRAGMA user_version = %d", strings.Join(migrations[:found], ""), found)); err != nil {
		return 0, err
	}
	r := rescue{source: source, target: tx}
	for more := true; more; more = r.skipDamage() {
		done, err := r.copyRun()
		if err != nil {
			return 0, err
		}
		if done {
			break
		}
	}
	return r.kept, tx.Commit()
}

// A rescue walks a damaged table in the order of its ids. next is the first that it has not passed.
type rescue struct {
	source *sql.DB
	target *sql.Tx
	next   int64
	kept   int
}

// copyRun copies rows up to the next damage, and reports whether it has reached the end instead. Its error is the target's.
func (r *rescue) copyRun() (done bool, err error) {
	rows, unreadable := r.source.Query("SELECT * FROM events WHERE id >= ? ORDER BY id", r.next)
	if unreadable != nil {
		return false, nil //nolint:nilerr // damage is expected here
	}
	defer func() { _ = rows.Close() }()
	names, _ := rows.Columns()
	insert, err := r.target.Prepare("INSERT OR IGNORE INTO events VALUES (?" + strings.Repeat(", ?", len(names)-1) + ")")
	if err != nil {
		return false, err
	}
	defer func() { _ = insert.Close() }()
	var id int64
	cells := []any{&id} // the columns differ from version to version
	for range names[1:] {
		cells = append(cells, new(any))
	}
	for rows.Next() {
		if rows.Scan(cells...) != nil || id < r.next {
			return false, nil //nolint:nilerr // as above
		}
		if _, err := insert.Exec(cells...); err != nil {
			return false, err
		}
		r.next, r.kept = id+1, r.kept+1
	}
	return rows.Err() == nil, nil
}

// skipDamage moves on to the next id that can be read, and reports whether there is one.
func (r *rescue) skipDamage() bool {
	// Strides grow slowly, so that few sound pages between damaged ones are jumped.
	const growth, beyondAnyID = 32, 1 << 40
	readable := func(id int64) bool {
		var found int64
		err := r.source.QueryRow("SELECT id FROM events WHERE id >= ? ORDER BY id LIMIT 1", id).Scan(&found)
		return err == nil && found >= id || errors.Is(err, sql.ErrNoRows)
	}
	for bad := r.next; bad < beyondAnyID; {
		stride := 1 + (bad-r.next)/growth
		if readable(bad + stride) {
			r.next = bad + 1 + int64(sort.Search(int(stride-1), func(i int) bool { return readable(bad + 1 + int64(i)) }))
			return true
		}
		bad += stride
	}
	return false
}
