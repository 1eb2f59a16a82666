// Package report makes the archive for a bug report. docs/guides/bug-report.md says what is in it, and what is hidden.
package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"roost/internal/install/pack"
	"roost/internal/server"
	"roost/internal/server/web"
)

const (
	format    = 1
	maxEvents = 5000
	// answerWithin bounds the wait for a coordinator that hangs.
	answerWithin = 20 * time.Second

	preface = `This is a bug report of Roost's, in format %d, made at %s.

Secrets are removed. Names and addresses are replaced, each by the same stand-in in every file.
The list of what stands for what is kept nowhere.

`
)

var (
	errElsewhere = errors.New("it is in the coordinator's data folder; run roost report there, without --url")
	brokerLine   = regexp.MustCompile(`^(.*broker: )(".*")$`)
)

// Options say what to report on.
type Options struct {
	Dir server.Dir
	// URL, unless empty, is that of a coordinator whose folder Dir is not. Token, unless empty, replaces the folder's.
	URL, Token string
	// Log, unless empty, is a log that the owner has saved.
	Log     string
	Version string
	Now     time.Time
}

// A part is a file of the archive: lines or a document. It is left out if err is set.
type part struct {
	name, about string
	document    document
	lines       []string
	err         error
}

// A result is a document, or why there is none.
type result struct {
	document document
	err      error
}

func resultOf(d document, err error) result { return result{d, err} }

func (r result) as(name, about string) part {
	return part{name: name, about: about, document: r.document, err: r.err}
}

// answers are a coordinator's. Each may fail alone.
type answers struct {
	status, settings, site, events, names result
	diagnostics                           web.Diagnostics
	diagnosticsErr                        error
}

func ask(ctx context.Context, o Options) (a answers) {
	ctx, cancel := context.WithTimeout(ctx, answerWithin)
	defer cancel()
	client, err := o.Dir.Client(o.URL, o.Token)
	if err != nil {
		none := result{err: err}
		return answers{none, none, none, none, none, web.Diagnostics{}, err}
	}
	var wg sync.WaitGroup
	for route, r := range map[string]*result{
		"status": &a.status, "settings": &a.settings, "site": &a.site, "names": &a.names, "events?limit=" + strconv.Itoa(maxEvents): &a.events,
	} {
		wg.Go(func() { *r = resultOf(web.Call[document](ctx, client, http.MethodGet, "/api/v1/"+route)) })
	}
	a.diagnostics, a.diagnosticsErr = web.Call[web.Diagnostics](ctx, client, http.MethodGet, "/api/v1/diagnostics")
	wg.Wait()
	return a
}

// gather takes from the data folder what the coordinator has not given.
func gather(ctx context.Context, o Options, a answers) []part {
	config, choices := result{err: errElsewhere}, result{err: errElsewhere}
	if o.URL == "" {
		config, choices = resultOf(readConfig(o.Dir)), resultOf(readDocument(o.Dir.Path("choices.json")))
		if errors.Is(choices.err, os.ErrNotExist) {
			choices.err = errors.New("nothing has been chosen")
		}
		if a.events.err != nil {
			a.events = resultOf(readHistory(ctx, o.Dir))
		}
	}
	radios := resultOf(documentOf(a.diagnostics.Radios))
	radios.err = cmp.Or(a.diagnosticsErr, radios.err)
	parts := []part{
		config.as("config.json", "roost.toml with its defaults, and without its comments"),
		choices.as("choices.json", "what was set on the page or by command"),
		a.settings.as("settings.json", "the modes and thresholds in force"),
		a.status.as("status.json", "the warnings, and each AP's model, firmware, apd version, checks and clients"),
		radios.as("radios.json", "each radio's abilities, country and allowed channels"),
		a.site.as("site.json", "the site snapshot, which roost plan reads"),
		a.events.as("events.json", fmt.Sprintf("up to %d recent decisions, newest first", maxEvents)),
		{name: "log.txt", about: "the coordinator's recent log", lines: plainLines(a.diagnostics.Log), err: a.diagnosticsErr},
	}
	if o.Log != "" {
		parts = append(parts, part{name: "saved-log.txt", about: "the log that was given with --log", lines: plainLines(strings.Split(o.Log, "\n"))})
	}
	return parts
}

// plainLines unquotes the broker's messages, which would be hidden whole.
func plainLines(lines []string) []string {
	plain := []string{}
	for _, line := range lines {
		line = strings.TrimSuffix(line, "\r")
		if m := brokerLine.FindStringSubmatch(line); m != nil {
			line = m[1] + strings.NewReplacer(`\\`, `\`, `\"`, `"`).Replace(m[2][1:len(m[2])-1])
		}
		plain = append(plain, line)
	}
	return plain
}

// study returns a scrubber that knows every name that there is to learn.
func study(ctx context.Context, o Options, a answers, parts []part) *scrubber {
	s := newScrubber()
	s.add(secret, o.Token)
	if o.URL == "" {
		s.learnFolder(ctx, o.Dir)
	}
	s.learnFields(a.names.document)
	for _, p := range parts {
		s.learnFields(p.document)
	}
	if host, _ := os.Hostname(); host != "roost" { // that gives nothing away, and is in every hint
		s.addHost(host)
	}
	s.learnTexts(a.names.document)
	for _, p := range parts {
		s.learnTexts(p.document)
		for _, line := range p.lines {
			s.learn(line)
		}
		if p.err != nil {
			s.learn(p.err.Error())
		}
	}
	return s
}

func (p part) scrubbed(s *scrubber) (data []byte, err error) {
	if p.err != nil {
		return nil, p.err
	}
	if p.lines == nil {
		return s.scrubDocument(p.document)
	}
	for _, line := range p.lines {
		data = append(data, s.scrub(line)+"\n"...)
	}
	return data, nil
}

func versions(o Options, a answers) []byte {
	describe := func(b web.Build) string {
		return fmt.Sprintf("release %s, revision %s, %s, %s", cmp.Or(b.Release, "unknown"), cmp.Or(b.Revision, "unknown"), b.Go, b.Platform)
	}
	text := fmt.Appendf(nil, "roost report: %s\n", describe(web.ThisBuild(o.Version)))
	if a.diagnosticsErr == nil {
		text = fmt.Appendf(text, "coordinator: %s\n", describe(a.diagnostics.Build))
	}
	return text
}

// Make returns a gzipped tar, and the list of what it holds and lacks. A part that cannot be had does not stop the others.
func Make(ctx context.Context, o Options) (archive []byte, contents string) {
	a := ask(ctx, o)
	parts := gather(ctx, o, a)
	s := study(ctx, o, a, parts)
	const row, mode = "  %-14s %s\n", 0o644
	files := []pack.File{{Path: "versions.txt", Mode: mode, Data: versions(o, a)}}
	contents = "It holds:\n" + fmt.Sprintf(row, "versions.txt", "the builds of this command and of the coordinator")
	var lacks string
	for _, p := range parts {
		if data, err := p.scrubbed(s); err != nil {
			lacks += fmt.Sprintf(row, p.name, s.scrub(err.Error()))
		} else {
			files, contents = append(files, pack.File{Path: p.name, Mode: mode, Data: data}), contents+fmt.Sprintf(row, p.name, p.about)
		}
	}
	if lacks != "" {
		contents += "It lacks:\n" + lacks
	}
	readme := pack.File{Path: "README.txt", Mode: mode, Data: append(fmt.Appendf(nil, preface, format, o.Now.UTC().Format(time.RFC3339)), contents...)}
	return pack.Tar(pack.Under("roost-report", append([]pack.File{readme}, files...))...), contents
}
