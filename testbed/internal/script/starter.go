package script

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

//go:embed starter/*.py starter/*.toml
var starter embed.FS

// WriteStarter fills a folder with an experiment that runs, the Python module and the examples. It replaces no file.
func WriteStarter(dir string) error {
	files, _ := fs.Sub(starter, "starter") // the name is valid
	entries, _ := fs.ReadDir(files, ".")
	for _, e := range entries {
		path := filepath.Join(dir, e.Name())
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s is in the way; name a new folder", path)
		}
	}
	return os.CopyFS(dir, files)
}
