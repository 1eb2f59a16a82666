package image

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
)

// addPython adds python3 and its standard library.
func (im *Image) addPython() {
	found, _ := filepath.Glob(filepath.Join(im.root, "usr/lib/python3.*"))
	if len(found) == 0 {
		im.fail(fmt.Errorf("%s holds no Python; make lab fetches it", im.root))
		return
	}
	library := found[0]
	im.addLinked("bin/python3", im.find(filepath.Base(library), programDirs))
	im.fail(filepath.WalkDir(library, func(source string, entry fs.DirEntry, err error) error {
		name := strings.TrimPrefix(source, filepath.Clean(im.root)+"/")
		switch {
		case err != nil || !entry.Type().IsRegular():
		case strings.HasSuffix(name, ".so"):
			im.addLinked(name, source)
		case strings.HasSuffix(name, ".py"):
			im.add(name, source)
		}
		return err
	}))
}
