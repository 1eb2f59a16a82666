package report

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"roost/internal/common/file"
	"roost/internal/coordinator/config"
	"roost/internal/install/enroll"
	"roost/internal/server"
	"roost/internal/server/history"
)

// maxFileBytes holds the choices or the memory of the largest site.
const maxFileBytes = 64 << 20

var lineNumber = regexp.MustCompile(`(?:\.toml:|line )(\d+)`)

// readConfig returns roost.toml with its defaults filled in, and without its comments.
func readConfig(dir server.Dir) (document, error) {
	c, err := dir.Config()
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return document{}, err
	}
	if err != nil { // its text may repeat a password that was put in the wrong place
		where := ""
		if line := lineNumber.FindStringSubmatch(err.Error()); line != nil {
			where = " in line " + line[1]
		}
		return document{}, fmt.Errorf("roost.toml has a fault%s, which roost serve explains", where)
	}
	text, err := toml.Marshal(c)
	if err != nil {
		return document{}, err
	}
	var keys map[string]any
	if err := toml.Unmarshal(text, &keys); err != nil {
		return document{}, err
	}
	return documentOf(keys)
}

func readDocument(path string) (d document, err error) {
	data, err := file.ReadText(path, maxFileBytes)
	if err == nil && json.Unmarshal(data, &d) != nil {
		err = fmt.Errorf("%s is damaged", filepath.Base(path))
	}
	return d, err
}

// readHistory reads a copy, since opening a history may migrate or repair it.
func readHistory(ctx context.Context, dir server.Dir) (document, error) {
	if _, err := os.Stat(dir.Path("history.db")); err != nil {
		return document{}, err
	}
	scratch, err := os.MkdirTemp("", "roost-report")
	if err != nil {
		return document{}, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	path := filepath.Join(scratch, "history.db")
	if err := history.Copy(dir.Path("history.db"), path); err != nil {
		return document{}, err
	}
	store, err := history.Open(path, log.New(io.Discard, "", 0))
	if err != nil {
		return document{}, err
	}
	defer func() { _ = store.Close() }()
	events, err := store.Events(ctx, history.Query{Limit: maxEvents})
	if err != nil {
		return document{}, err
	}
	return documentOf(events)
}

// learnFolder notes the secrets and names in a data folder, also those of things that have gone. It passes over what it cannot read.
func (s *scrubber) learnFolder(ctx context.Context, dir server.Dir) {
	read := func(name string) string {
		text, _ := file.ReadText(dir.Path(name), maxFileBytes)
		return strings.TrimSpace(string(text))
	}
	var c config.Config
	_ = toml.Unmarshal([]byte(read("roost.toml")), &c) // one that roost serve refuses still has names
	s.add(secret, read("token"), read("probe-secret"), read(c.Broker.PasswordFile))
	s.add(siteName, c.Site)
	s.add(userName, c.Broker.Username)
	if path, err := filepath.Abs(string(dir)); err == nil {
		s.add(pathName, path)
	}
	for name, role := range dir.Credentials().All {
		if role == enroll.Station {
			s.add(stationName, name)
		}
		s.add(apName, name)
	}
	for name := range dir.Users().All {
		s.add(userName, name)
	}
	for _, name := range []string{"serving.json", "choices.json", "memory.json"} {
		d, _ := readDocument(dir.Path(name))
		s.learnFields(d)
		s.learnTexts(d)
	}
	for line := range strings.Lines(read(c.Names.Leases)) {
		if words := strings.Fields(line); len(words) > 3 && words[3] != "*" {
			s.add(clientName, words[3])
		}
	}
	if roads, _, _ := dir.RoadNetwork(ctx, config.Stations{Places: c.Stations.Places}); roads != nil {
		for _, p := range roads.Places {
			s.add(placeName, p.ID)
		}
	}
}
