package testbed

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

type listedPackage struct {
	ImportPath, Dir, Export string
	GoFiles, Deps           []string
}

func goList(t *testing.T, args ...string) map[string]listedPackage {
	t.Helper()
	cmd := exec.Command("go", append([]string{"list", "-json=ImportPath,Dir,Export,GoFiles,Deps"}, args...)...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOOS=linux"), os.Stderr
	out, err := cmd.Output()
	packages := map[string]listedPackage{}
	for d := json.NewDecoder(bytes.NewReader(out)); err == nil && d.More(); {
		var p listedPackage
		err = d.Decode(&p)
		packages[p.ImportPath] = p
	}
	if err != nil {
		t.Fatal(err)
	}
	return packages
}

const apdJobs = "^roost/apd/internal/(steering|switching|scanning|sleep|power|neighbors)$"

// importRules say what the packages that match one pattern must not depend on, also by way of others.
var importRules = []struct{ why, from, to string }{
	{"no job imports another", "^roost/internal/coordinator/jobs/", "^roost/internal/coordinator/jobs/"},
	{"a job only reads the model, and leaves conflicts to the arbiter", "^roost/internal/coordinator/jobs/", "^roost/internal/coordinator/(intake|arbiter|loop)$"},
	{"the loop and its parts know no job", "^roost/internal/coordinator/(model|job|intake|arbiter|snapshot|loop|health)$", "^roost/internal/coordinator/jobs/"},
	{"health and views only read", "^roost/internal/coordinator/(health|views)$", "^roost/internal/coordinator/(intake|arbiter|loop)$"},
	{"the coordinator does not know what serves it", "^roost/internal/coordinator", "^roost/internal/server"},
	{"planners are pure", "^roost/internal/plan/", "^roost/internal/(coordinator|server)"},
	{"no job of apd imports another", apdJobs, apdJobs},
	{"steering's decision is pure", "^roost/apd/internal/steering/decision$", "^roost/apd/internal/(model|outbox)$"},
	{"apd imports no planner, store or web code", "^roost/(cmd/)?apd", "^(roost/internal/(plan|server|coordinator|install|station)|roost/testbed|database/sql|html/template)"},
}

func TestImportRules(t *testing.T) {
	t.Parallel()
	packages := goList(t, "roost/...")
	for _, rule := range importRules {
		from, to, matched := regexp.MustCompile(rule.from), regexp.MustCompile(rule.to), 0
		for path, p := range packages {
			if !from.MatchString(path) {
				continue
			}
			matched++
			for _, dep := range p.Deps {
				if to.MatchString(dep) {
					t.Errorf("%s: %s depends on %s", rule.why, path, dep)
				}
			}
		}
		if matched == 0 {
			t.Errorf("%s: no package matches %s", rule.why, rule.from)
		}
	}
}

// It finds assignments to, and deletions from, what the model's fields hold. It does not follow a copied pointer or map.
func TestOnlyTheIntakeWritesTheModel(t *testing.T) {
	t.Parallel()
	const root, modelPath = "roost/internal/coordinator", "roost/internal/coordinator/model"
	packages, fset := goList(t, "-export", "-deps", root), token.NewFileSet()
	config := types.Config{Importer: importer.ForCompiler(fset, "gc", func(path string) (io.ReadCloser, error) { return os.Open(packages[path].Export) })}
	writes := map[string][]string{}
	for path, p := range packages {
		if !strings.HasPrefix(path, root) {
			continue
		}
		var files []*ast.File
		for _, name := range p.GoFiles {
			f, err := parser.ParseFile(fset, filepath.Join(p.Dir, name), nil, 0)
			must(err)
			files = append(files, f)
		}
		info := &types.Info{Selections: map[*ast.SelectorExpr]*types.Selection{}}
		_, err := config.Check(path, fset, files, info)
		must(err)
		for _, target := range written(files) {
			if throughFieldOf(modelPath, target, info) {
				writes[path] = append(writes[path], fset.Position(target.Pos()).String())
			}
		}
	}
	if len(writes[root+"/intake"]) == 0 {
		t.Error("not even the intake's writes were found")
	}
	delete(writes, root+"/intake")
	for _, places := range writes {
		t.Errorf("the model is written at %s", places)
	}
}

func written(files []*ast.File) (targets []ast.Expr) {
	for _, f := range files {
		for node := range ast.Preorder(f) {
			switch n := node.(type) {
			case *ast.AssignStmt:
				targets = append(targets, n.Lhs...)
			case *ast.IncDecStmt:
				targets = append(targets, n.X)
			case *ast.CallExpr:
				if name := types.ExprString(n.Fun); name == "delete" || name == "clear" || name == "maps.DeleteFunc" {
					targets = append(targets, n.Args[0])
				}
			}
		}
	}
	return targets
}

// throughFieldOf reports whether an expression reaches through a field that a package declares. A field of a local copy does not count.
func throughFieldOf(path string, e ast.Expr, info *types.Info) bool {
	switch e := e.(type) {
	case *ast.IndexExpr:
		return throughFieldOf(path, e.X, info)
	case *ast.StarExpr:
		return throughFieldOf(path, e.X, info)
	case *ast.SelectorExpr:
		s := info.Selections[e]
		if s == nil {
			return false
		}
		ours := s.Obj().Pkg().Path() == path || strings.HasPrefix(s.Recv().String(), "*"+path+".")
		return ours && s.Indirect() || throughFieldOf(path, e.X, info)
	}
	return false
}
