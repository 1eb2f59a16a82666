package experiment

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"roost/testbed/internal/study"
)

// path finds a file that the experiment names.
func (f *File) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(f.dir, name)
}

// needs lists the files that it reads or runs, as it writes their paths.
func (f *File) needs() []string {
	names := append(f.ScriptFiles(), f.Site.File, f.Site.Snapshot)
	for _, g := range f.Clients {
		names = append(names, g.File)
	}
	for _, o := range f.outsiders {
		for i, word := range o.command {
			if program := i == 0 || filepath.IsAbs(word); !program || !installed(word) {
				names = append(append(names, word), f.modulesBeside(word)...)
			}
		}
	}
	for _, p := range f.points {
		names = append(names, p.needs()...)
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool {
		info, err := os.Stat(f.path(name))
		return err != nil || !info.Mode().IsRegular()
	})
}

// installed reports whether a program is one like /usr/bin/python3, of which a copy would be of no use.
func installed(program string) bool {
	_, err := exec.LookPath(filepath.Base(program))
	return err == nil
}

// modulesBeside lists what a Python script may import from its folder.
func (f *File) modulesBeside(script string) (names []string) {
	if filepath.Ext(script) != ".py" {
		return nil
	}
	folder, _ := filepath.Split(script)
	entries, _ := os.ReadDir(f.path(folder + ".")) // the script will say what it lacks
	for _, e := range entries {
		if filepath.Ext(e.Name()) == ".py" {
			names = append(names, folder+e.Name())
		}
	}
	return names
}

// packed returns the file's text and inputs for a result folder. An input under the file's own
// folder keeps its path. Each other folder becomes one under inputs, and the text names that.
func (f *File) packed() (text string, inputs []study.Input) {
	names, moved, folders := f.needs(), map[string]string{}, map[string]string{}
	taken := func(folder string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(filepath.Clean(name)+"/", folder+"/") })
	}
	n := 0
	for _, name := range names {
		in := study.Input{From: f.path(name), To: filepath.Clean(name)}
		if from := filepath.Dir(in.From); !study.KeepsPath(name) {
			for folders[from] == "" || taken(folders[from]) {
				n++
				folders[from] = fmt.Sprint("inputs/", n)
			}
			in.To = folders[from] + "/" + filepath.Base(name)
			moved[name] = in.To
		}
		if !slices.Contains(inputs, in) {
			inputs = append(inputs, in)
		}
	}
	return replaceStrings(f.Text, moved), inputs
}

// replaceStrings changes string values of valid TOML, and keeps its comments and layout.
func replaceStrings(text string, changes map[string]string) string {
	var b strings.Builder
	var copied uint32
	var visit func(n *unstable.Node)
	visit = func(n *unstable.Node) {
		if to, changes := changes[string(n.Data)]; changes && n.Kind == unstable.String {
			line, _ := toml.Marshal(map[string]string{"k": to}) // any string has a form
			b.WriteString(text[copied:n.Raw.Offset] + strings.TrimSpace(strings.TrimPrefix(string(line), "k =")))
			copied = n.Raw.Offset + n.Raw.Length
		}
		for children := n.Children(); children.Next(); {
			visit(children.Node())
		}
	}
	var p unstable.Parser
	for p.Reset([]byte(text)); p.NextExpression(); {
		visit(p.Expression())
	}
	return b.String() + text[copied:]
}
