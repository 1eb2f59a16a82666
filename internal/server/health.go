package server

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"

	"roost/internal/coordinator"
	"roost/internal/install/enroll"
	"roost/internal/server/history"
	"roost/internal/server/web"
)

// lowDiskBytes is room for some hours of a busy site's history, so that the warning comes before the loss.
const lowDiskBytes = 16 << 20

// A chore is work on the disk, named so that it can follow "cannot".
type chore string

const (
	openHistory   chore = "open its history"
	writeHistory  chore = "write history"
	pruneHistory  chore = "prune history"
	saveMemory    chore = "save what was learned"
	saveChoices   chore = "save the settings"
	saveInventory chore = "save its list of files"
	saveAddress   chore = "save its address"
)

// faults has the error of each chore whose last attempt failed.
type faults struct {
	mu sync.Mutex
	of map[chore]error
}

func (f *faults) all() map[chore]error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return maps.Clone(f.of)
}

// attempt does a chore. A failure is logged once, and is a warning until the chore succeeds.
func (s *Server) attempt(c chore, do func() error) {
	err := do()
	s.faults.mu.Lock()
	defer s.faults.mu.Unlock()
	if err == nil {
		delete(s.faults.of, c)
		return
	}
	if s.faults.of[c] == nil {
		s.options.Log.Printf("cannot %s, and will keep trying: %v", c, err)
	}
	s.faults.of[c] = err
}

// Health returns the status with everything that is missing or wrong. The page, roost status and the metrics all show this.
func (s *Server) Health() web.Health {
	var enrolled []string
	var damaged []coordinator.Warning
	for name, role := range s.options.Dir.Credentials().All {
		switch role {
		case enroll.AP:
			enrolled = append(enrolled, name)
		case enroll.Damaged:
			damaged = append(damaged, coordinator.Warning{
				Problem: fmt.Sprintf("credentials/%s.json is damaged or unreadable, so %[1]s cannot connect.", name),
				Fix:     fmt.Sprintf("Restore that file, enroll %s again with roost enroll --replace, or run roost revoke %[1]s.", name),
			})
		default:
		}
	}
	h := web.NewHealth(s.Coordinator.FullStatus(enrolled))
	s.takeInventory(online(h.APs, enrolled))
	h.Add(web.OfStorage, slices.Concat(s.diskWarnings(), damaged, s.inventory.warnings(), s.fileWarnings(), s.startWarnings())...)
	if err := s.names.Problem(); err != nil {
		h.Add(web.OfSite, coordinator.Warning{Problem: fmt.Sprintf("Some names may be missing: %v.", err), Fix: "Check names.leases in roost.toml."})
	}
	if chosen, _ := s.Chosen(); chosen.Paused {
		h.Add(web.OfPause, coordinator.Warning{Problem: "Roost is paused, and changes nothing.", Fix: "Resume it under Settings, or with roost resume."})
	}
	return h
}

// online picks the enrolled APs that report. Another may be in the middle of an enrolment, which takes its credential back if it fails.
func online(aps []coordinator.APStatus, enrolled []string) []string {
	reports := map[string]bool{}
	for _, ap := range aps {
		reports[ap.Name] = ap.Online
	}
	return slices.DeleteFunc(slices.Clone(enrolled), func(name string) bool { return !reports[name] })
}

// startWarnings tells of damage that does no harm until the next start, and then prevents it.
func (s *Server) startWarnings() (list []coordinator.Warning) {
	dir := s.options.Dir
	if _, err := dir.Config(); err != nil {
		list = append(list, coordinator.Warning{Problem: fmt.Sprintf("The coordinator would not start again: %v.", err), Fix: "Correct roost.toml, or restore it."})
	}
	if key := dir.Path("ca-key.pem"); dir.holds(key) {
		if _, err := tls.LoadX509KeyPair(key, key); err != nil {
			list = append(list, coordinator.Warning{
				Problem: "The coordinator would not start again: ca-key.pem is damaged or unreadable.", Fix: "Restore it from a backup, or remove it, restart, and enroll every AP again.",
			})
		}
	}
	return list
}

func (s *Server) diskWarnings() (list []coordinator.Warning) {
	dir := s.options.Dir
	var disk syscall.Statfs_t
	if syscall.Statfs(string(dir), &disk) == nil && disk.Blocks > 0 {
		free := int64(disk.Bavail) * int64(disk.Bsize) //nolint:unconvert // 32 bits on an older Pi
		if noInodes := disk.Files > 0 && disk.Ffree == 0; free < lowDiskBytes || noInodes {
			list = append(list, coordinator.Warning{
				Problem: fmt.Sprintf("The disk of %s is full, or nearly: it has room for %d KiB and %d more files.", dir, free>>10, disk.Ffree),
				Fix:     "Free some space on it, or lower history.keep_days. Steering goes on meanwhile.",
			})
		}
	}
	failing := s.faults.all()
	for _, c := range slices.Sorted(maps.Keys(failing)) {
		list = append(list, coordinator.Warning{
			Problem: fmt.Sprintf("The coordinator cannot %s: %s.", c, strings.ReplaceAll(failing[c].Error(), "\n", "; ")),
			Fix:     fmt.Sprintf("Check that the disk of %s is not full or read-only. Roost keeps trying, and a restart loses what waits.", dir),
		})
	}
	if err := s.Trends.Problem(); err != nil {
		list = append(list, coordinator.Warning{Problem: fmt.Sprintf("The charts may have gaps: %v.", err), Fix: "Check that the disk is sound, and not full or read-only."})
	} else if err := history.Writable(dir.Path("trends.db")); err != nil { // its next write may be ten minutes away
		list = append(list, coordinator.Warning{
			Problem: fmt.Sprintf("The charts may have gaps: %s: %v.", dir.Path("trends.db"), err), Fix: "Let the coordinator write to that file, and restart it.",
		})
	}
	return list
}

// losses says what became of each file that is set aside when it is damaged.
var losses = map[string]string{
	"history.db":  "The events that could be read are kept.",
	"memory.json": "Roost learns the site afresh.",
	"token":       "Programs that call the API need the new one.",
	choicesFile:   "Its last good copy was taken or, without one, Roost paused itself. Check the modes, pins and exemptions.",
}

func (s *Server) fileWarnings() (list []coordinator.Warning) {
	dir := s.options.Dir
	for _, aside := range dir.setAside() {
		name, _, _ := strings.Cut(aside, ".damaged-")
		list = append(list, coordinator.Warning{
			Problem: strings.TrimSpace(fmt.Sprintf("%s was damaged, and is set aside. %s", name, losses[name])),
			Fix:     fmt.Sprintf("Check the disk, and restore a backup if you miss something. To end this warning, delete %s.", dir.Path(aside)),
		})
	}
	for _, folder := range []enroll.Credentials{dir.Credentials(), dir.Users()} {
		if _, err := os.ReadDir(string(folder)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			list = append(list, coordinator.Warning{
				Problem: fmt.Sprintf("No password in %s can be checked: %v.", folder, err), Fix: "Make it a folder that the coordinator can read, or restore a backup.",
			})
		}
	}
	for name, role := range dir.Users().All {
		if role == enroll.Damaged {
			list = append(list, coordinator.Warning{
				Problem: fmt.Sprintf("users/%s.json is damaged or unreadable, so %[1]s cannot log in.", name), Fix: "Run roost user " + name + " for a new password.",
			})
		}
	}
	if err := s.floorPlan.Problem(dir.Path("floor-plan")); err != nil {
		list = append(list, coordinator.Warning{
			Problem: fmt.Sprintf("The floor plan %s is damaged: %v.", dir.Path("floor-plan"), err), Fix: "Upload it again on the page, or delete that file.",
		})
	}
	return list
}

// wasSetAside reports whether a file has a warning of its damage.
func (d Dir) wasSetAside(name string) bool {
	return slices.ContainsFunc(d.setAside(), func(aside string) bool { return strings.HasPrefix(aside, name+".damaged-") })
}

// setAside lists the damaged files that have been renamed.
func (d Dir) setAside() (names []string) {
	entries, _ := os.ReadDir(string(d)) // the chores tell of a folder that cannot be read
	for _, e := range entries {
		if strings.Contains(e.Name(), ".damaged-") {
			names = append(names, e.Name())
		}
	}
	return names
}
