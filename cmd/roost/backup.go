package main

import (
	"fmt"
	"os"
)

type backupCmd struct {
	dirFlag
	File string `arg:"" help:"The file to create, such as roost.tar.gz. It will hold the site's private key and other secrets."`
}

func (c *backupCmd) Run(e env) error {
	files, err := c.Dir.Backup(c.File)
	if err != nil {
		return err
	}
	return e.print(fmt.Sprintf("%s has %d files, the site's key among them. Keep it safe.\n", c.File, files))
}

type restoreCmd struct {
	dirFlag
	File string `arg:"" help:"A file from roost backup."`
}

func (c *restoreCmd) Run(e env) error {
	f, err := os.Open(c.File)
	if err != nil {
		return inputError{err}
	}
	defer func() { _ = f.Close() }()
	before, err := c.Dir.Restore(f)
	if before != "" {
		_, _ = fmt.Fprintln(e.stderr, "What the folder held before is now in", before)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	return e.print(fmt.Sprintf("%s is restored. Start the coordinator again.\n", c.Dir))
}
