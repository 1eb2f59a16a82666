package server

import (
	"errors"
	"fmt"
	"os"
)

// download is where a backup for the page is made. Backups leave out a name that ends so.
const download = "download.new"

// OpenBackup implements web.Site.
func (s *Server) OpenBackup() (*os.File, error) {
	path := s.options.Dir.Path(download)
	_ = os.Remove(path) // a crash may have left one
	_ = s.store.Flush() // a backup without the last seconds is better than none
	if _, err := s.options.Dir.Backup(path); err != nil {
		return nil, fmt.Errorf("the backup could not be made: %w", err)
	}
	defer func() { _ = os.Remove(path) }() // the open file can still be read
	return os.Open(path)
}

// Enrolled implements web.Site.
func (s *Server) Enrolled(name string) bool {
	credentials := s.options.Dir.Credentials()
	return credentials.Has(name) || credentials.Revoked(name)
}

// Revoke implements web.Site.
func (s *Server) Revoke(name string) error {
	return errors.Join(s.options.Dir.Credentials().Revoke(name), s.Disconnect(name))
}
