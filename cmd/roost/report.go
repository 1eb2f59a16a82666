package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"roost/internal/common/file"
	"roost/internal/server/report"
)

type reportCmd struct {
	dirFlag
	File string `arg:"" optional:"" help:"The file to create (default: roost-report-DATE-TIME.tar.gz)."`
	Log  string `help:"A saved log of at most 8 MiB to add, such as that of a coordinator that has crashed. It is scrubbed like the rest." placeholder:"FILE"`
	URL  string `help:"The URL of the coordinator to use (default: the one that runs in --dir). Put its API token in ROOST_TOKEN." env:"ROOST_URL"`
}

func (c *reportCmd) Run(e env) error {
	o := report.Options{Dir: c.Dir, URL: c.URL, Token: os.Getenv("ROOST_TOKEN"), Version: version, Now: time.Now()}
	if c.URL == "" {
		// Without the folder, the names in a log could not be known.
		if _, err := os.ReadDir(string(c.Dir)); errors.Is(err, fs.ErrPermission) {
			return fmt.Errorf("%w; try sudo", err)
		} else if err != nil {
			return inputError{fmt.Errorf("%w; name the site's data folder with --dir", err)}
		}
	}
	if c.Log != "" {
		const maxBytes = 8 << 20
		text, err := file.ReadText(c.Log, maxBytes)
		if err != nil {
			return inputError{err}
		}
		o.Log = string(text)
	}
	path := cmp.Or(c.File, o.Now.Format("roost-report-20060102-150405.tar.gz"))
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return inputError{fmt.Errorf("%w; name a new file", err)}
	}
	archive, contents := report.Make(e.ctx, o)
	_, err = f.Write(archive)
	if err = cmp.Or(err, f.Close(), e.ctx.Err()); err != nil {
		_ = os.Remove(path)
		return err
	}
	return e.print("Wrote ", path, ". ", contents, "Secrets are removed, and names and addresses are replaced. Look through it before you send it.\n")
}
