package web

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"
)

var experimentFiles = []string{"report.html", "results.json", "summaries.csv", "samples.csv", "handovers.csv", "experiment.toml"}

// An Experiment is a past run. Its files are under /experiments/FOLDER/.
type Experiment struct {
	Folder   string    `json:"folder"`
	Title    string    `json:"title"`
	Backend  string    `json:"backend"`
	Time     time.Time `json:"time"`
	Planned  int       `json:"planned_runs"`
	Finished int       `json:"finished_runs"`
	Files    []string  `json:"files"`
}

// readHead takes the first keys of results.json, whose rest may be large.
func (e *Experiment) readHead(r io.Reader) error {
	const maxBytes = 1 << 20
	d := json.NewDecoder(io.LimitReader(r, maxBytes))
	_, err := d.Token()
	for err == nil {
		var key json.Token
		key, err = d.Token()
		if err != nil {
			break
		}
		switch key {
		case "title":
			err = d.Decode(&e.Title)
		case "backend":
			err = d.Decode(&e.Backend)
		case "planned_runs":
			err = d.Decode(&e.Planned)
		case "finished_runs":
			return d.Decode(&e.Finished)
		default:
			err = d.Decode(&json.RawMessage{})
		}
	}
	return err
}

func readExperiment(folders fs.FS, name string) (Experiment, error) {
	e := Experiment{Folder: name}
	f, err := folders.Open(name + "/results.json")
	if err != nil {
		return e, err
	}
	defer func() { _ = f.Close() }()
	for _, file := range experimentFiles {
		if info, err := fs.Stat(folders, name+"/"+file); err == nil {
			e.Files, e.Time = append(e.Files, file), info.ModTime().UTC()
		}
	}
	return e, e.readHead(f)
}

// experiments lists those that have ended, newest first.
func (a *API) experiments() []Experiment {
	list := []Experiment{}
	root, err := os.OpenRoot(filepath.Join(a.Dir, "experiments"))
	if err != nil {
		return list
	}
	defer func() { _ = root.Close() }()
	entries, _ := fs.ReadDir(root.FS(), ".") // what could be read is listed
	for _, entry := range entries {
		if e, err := readExperiment(root.FS(), entry.Name()); err == nil {
			list = append(list, e)
		}
	}
	slices.SortStableFunc(list, func(x, y Experiment) int { return y.Time.Compare(x.Time) })
	return list
}

func (a *API) experimentFile(w http.ResponseWriter, r *http.Request) {
	f, err := os.OpenInRoot(filepath.Join(a.Dir, "experiments"), filepath.Join(r.PathValue("name"), r.PathValue("file")))
	if err == nil {
		defer func() { _ = f.Close() }()
	}
	if err != nil || !slices.Contains(experimentFiles, r.PathValue("file")) {
		fail(w, http.StatusNotFound, errors.New("no experiment has that file"))
		return
	}
	// A report may have come from anywhere, so it gets no script and not our origin.
	w.Header().Set("Content-Security-Policy", "sandbox; default-src 'none'; style-src 'unsafe-inline'")
	http.ServeContent(w, r, r.PathValue("file"), time.Time{}, f)
}
