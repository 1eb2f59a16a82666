package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"slices"
	"strings"
	"sync"

	"roost/internal/common/file"
	"roost/internal/common/jsonlimit"
	"roost/internal/coordinator"
)

const (
	// inventoryFile lists the files that the folder has had, so that a loss can be told from a new site.
	inventoryFile = "inventory.json"
	// lostFile lists those that went missing. Deleting it ends their warnings.
	lostFile = "lost.json"

	credentialPrefix, credentialSuffix = "credentials/", ".json"
)

// A keptFile is one whose loss costs something.
type keptFile struct {
	name, cost string
	// rewritten is true of a file that a running coordinator writes again from memory.
	rewritten bool
}

var keptFiles = []keptFile{
	{name: "history.db", cost: "Earlier events may be gone."},
	{name: "trends.db", cost: "The charts begin afresh, and are saved only if roost serve has started since."},
	{name: "ca-key.pem", cost: "Unless you restore it, every AP must be enrolled again once roost serve has restarted."},
	{name: "roost.toml", cost: "From the next start on, the defaults are in force, and they steer clients."},
	{name: "memory.json", cost: losses["memory.json"], rewritten: true},
	{name: choicesFile, cost: losses[choicesFile], rewritten: true},
}

// A fileList is what inventoryFile and lostFile hold. Its names are sorted.
type fileList struct {
	Version int      `json:"version"`
	Files   []string `json:"files"`
}

func (l *fileList) has(name string) bool {
	_, found := slices.BinarySearch(l.Files, name)
	return found
}

// set reports whether it has changed the list.
func (l *fileList) set(name string, listed bool) bool {
	i, found := slices.BinarySearch(l.Files, name)
	switch {
	case listed && !found:
		l.Files = slices.Insert(l.Files, i, name)
	case found && !listed:
		l.Files = slices.Delete(l.Files, i, i+1)
	}
	return found != listed
}

func (l *fileList) load(path string, logger *log.Logger) error {
	const version, maxBytes = 1, 4 << 20
	*l = fileList{Version: version, Files: []string{}}
	return file.Load(path, maxBytes, logger, func(data []byte) error {
		var read fileList
		switch err := jsonlimit.Unmarshal(data, &read, jsonlimit.File); {
		case read.Version > version:
			return file.ErrNewer
		case err != nil:
			return err
		case read.Version != version || read.Files == nil:
			return errors.New("a part is missing")
		}
		slices.Sort(read.Files)
		l.Files = slices.Compact(read.Files)
		return nil
	})
}

func (l *fileList) save(path string) error {
	data, err := json.Marshal(l)
	if err != nil {
		return err
	}
	return file.Update(path, data)
}

// An inventory notices the files that vanish from a data folder, or are emptied.
type inventory struct {
	dir Dir

	mu        sync.Mutex // guards what follows
	had, lost fileList
	// unsaved is true while lostFile is behind.
	unsaved bool
}

// open finds what has gone since the last run. It must come before anything makes a file afresh.
func (v *inventory) open(dir Dir, logger *log.Logger) error {
	v.dir = dir
	if err := errors.Join(v.had.load(dir.Path(inventoryFile), logger), v.lost.load(dir.Path(lostFile), logger)); err != nil {
		return err
	}
	if dir.holds("serving.json") { // every release has made these before that one
		v.had.set("history.db", true)
		v.had.set("ca-key.pem", true)
	}
	for _, f := range keptFiles {
		v.check(f.name, dir.holds(f.name))
	}
	return nil
}

// holds reports whether a file is there, and not empty. One that cannot be examined counts as there.
func (d Dir) holds(name string) bool {
	info, err := os.Stat(d.Path(name))
	return err == nil && info.Size() > 0 || err != nil && !errors.Is(err, fs.ErrNotExist)
}

func (v *inventory) check(name string, there bool) {
	if gone := v.had.set(name, there) && !there; gone && !v.dir.wasSetAside(name) {
		v.unsaved = v.lost.set(name, true) || v.unsaved
	}
}

// update looks at the folder again, and from now on expects the credentials of these APs too.
func (v *inventory) update(apNames []string) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	if !v.unsaved && !v.dir.holds(lostFile) {
		v.lost.Files = []string{}
	}
	for _, f := range keptFiles {
		if there := v.dir.holds(f.name); there || !f.rewritten {
			v.check(f.name, there)
		}
	}
	if v.dir.holds("roost.toml") { // Roost never makes it, so its owner has put it back
		v.unsaved = v.lost.set("roost.toml", false) || v.unsaved
	}
	for _, name := range apNames {
		v.had.set(credentialPrefix+name+credentialSuffix, true)
	}
	v.checkCredentials()
	if v.unsaved { // first, so that a crash forgets no loss
		if err := v.lost.save(v.dir.Path(lostFile)); err != nil {
			return err
		}
		v.unsaved = false
	}
	return v.had.save(v.dir.Path(inventoryFile))
}

// checkCredentials counts one as lost until its AP is enrolled again, or revoked.
func (v *inventory) checkCredentials() {
	entries, _ := os.ReadDir(string(v.dir.Credentials())) // without the folder, all are lost
	there := map[string]bool{}
	for _, e := range entries {
		there[credentialPrefix+strings.Replace(e.Name(), ".revoked", credentialSuffix, 1)] = true
	}
	for _, name := range slices.Concat(v.had.Files, v.lost.Files) {
		if strings.HasPrefix(name, credentialPrefix) {
			v.had.set(name, there[name])
			v.unsaved = v.lost.set(name, !there[name]) || v.unsaved
		}
	}
}

func (v *inventory) isLost(name string) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.lost.has(name)
}

func (v *inventory) warnings() (list []coordinator.Warning) {
	v.mu.Lock()
	defer v.mu.Unlock()
	dismiss := fmt.Sprintf("To end this warning, delete %s.", v.dir.Path(lostFile))
	for _, f := range keptFiles {
		if v.lost.has(f.name) {
			list = append(list, coordinator.Warning{
				Problem: fmt.Sprintf("%s was deleted or emptied. %s", f.name, f.cost), Fix: "If you did not mean that, check the disk, and restore a backup. " + dismiss,
			})
		}
	}
	for _, name := range v.lost.Files {
		if rest, ok := strings.CutPrefix(name, credentialPrefix); ok {
			list = append(list, coordinator.Warning{
				Problem: fmt.Sprintf("%s was deleted, so %s cannot connect again.", name, strings.TrimSuffix(rest, credentialSuffix)),
				Fix:     "Restore that file, or enroll the AP again. " + dismiss,
			})
		}
	}
	return list
}

// takeInventory expects a credential for each of the APs.
func (s *Server) takeInventory(apNames []string) {
	s.attempt(saveInventory, func() error { return s.inventory.update(apNames) })
}

// clearFolders sets aside each folder that stands where a file must be written.
func (d Dir) clearFolders(logger *log.Logger) {
	for _, name := range []string{"history.db", "trends.db", "memory.json", choicesFile, choicesCopy, inventoryFile, lostFile, "ca.pem", "token", "serving.json"} {
		if info, err := os.Lstat(d.Path(name)); err == nil && info.IsDir() {
			_ = file.SetAside(d.Path(name), errors.New("it is a folder"), logger) // if that fails, the file's reader says why
		}
	}
}
