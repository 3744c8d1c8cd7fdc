package docs_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

// layers lists the folders from the bottom up. A package is in the layer of the
// longest folder that holds it, and imports nothing from a higher one.
var layers = [][]string{
	{"internal/support"},
	{"internal/numeric"},
	{"sparse", "collective"},
	{"internal/compile"},
	{"graph", "ad", "datasets", "internal/compile/graphtest"}, // graphtest builds graphs for tests
	{"minimax", "internal/onnxops"},
	{"models", "graph/bridge", "graph/onnx"}, // these two hand variables to minimax
	{"examples"},
}

// pluginKit is all of the module that a method may use, besides other methods.
var pluginKit = []string{"minimax/solver", "minimax/set", "minimax/linalg", "sparse"}

// sourcePackage is a package without its tests, under all build tags at once.
type sourcePackage struct {
	inside, outside []string // imports from the module, by folder, and from elsewhere
	starts          bool     // it declares the Start of a solver.Method
}

type importGraph map[string]*sourcePackage

func readImports(t *testing.T) importGraph {
	t.Helper()
	root, g := os.DirFS(".."), importGraph{}
	err := fs.WalkDir(root, ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		if d.IsDir() {
			if _, err := fs.Stat(root, name+"/go.mod"); err == nil || d.Name() == "testdata" || strings.ContainsAny(d.Name()[:1], "._") {
				return fs.SkipDir
			}
			return nil
		}
		if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../"+name, nil, parser.SkipObjectResolution)
		if err == nil {
			g.add(path.Dir(name), file)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func (g importGraph) add(folder string, file *ast.File) {
	if g[folder] == nil {
		g[folder] = &sourcePackage{}
	}
	p := g[folder]
	for _, spec := range file.Imports {
		name, inside := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "github.com/saddle-go/saddle/")
		if !inside {
			p.outside = append(p.outside, name)
		} else if !slices.Contains(p.inside, name) {
			p.inside = append(p.inside, name)
		}
	}
	for _, decl := range file.Decls {
		if f, ok := decl.(*ast.FuncDecl); ok && f.Recv != nil && f.Name.Name == "Start" && f.Type.Results != nil {
			p.starts = p.starts || types.ExprString(f.Type.Results.List[0].Type) == "solver.Stepper"
		}
	}
}

// follow calls visit with each package that from reaches and a chain of imports
// that leads there. It goes no further where visit returns false.
func (g importGraph) follow(from string, visit func(name, chain string) bool) {
	seen := map[string]bool{}
	var walk func(name, chain string)
	walk = func(name, chain string) {
		if seen[name] {
			return
		}
		if seen[name] = true; visit(name, chain) {
			for _, next := range g[name].inside {
				walk(next, chain+" → "+next)
			}
		}
	}
	walk(from, from)
}

func (g importGraph) isMethod(name string) bool {
	return inFolder(name, "minimax") && g[name].starts && !slices.Contains(g[name].outside, "testing")
}

func inFolder(name string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(f string) bool { return name == f || strings.HasPrefix(name, f+"/") })
}

func layerOf(name string) int {
	for ; name != "."; name = path.Dir(name) {
		if i := slices.IndexFunc(layers, func(l []string) bool { return slices.Contains(l, name) }); i >= 0 {
			return i
		}
	}
	return -1
}

func TestNoImportFromAHigherLayer(t *testing.T) {
	for name, p := range readImports(t) {
		if layerOf(name) < 0 {
			t.Errorf("%s is in no layer; move it into one, or add it to layers", name)
			continue
		}
		for _, used := range p.inside {
			if layerOf(used) > layerOf(name) {
				t.Errorf("%s imports %s, from a higher layer", name, used)
			}
		}
	}
}

func TestMethodsUseOnlyWhatAPluginCan(t *testing.T) {
	g := readImports(t)
	for _, known := range []string{"minimax/firstorder", "minimax/internal/auto"} {
		if !g.isMethod(known) {
			t.Errorf("the rule for finding methods misses %s", known)
		}
	}
	for method := range g {
		if !g.isMethod(method) {
			continue
		}
		g.follow(method, func(name, chain string) bool {
			own := g.isMethod(name) || inFolder(name, "minimax/internal")
			if !own && !slices.Contains(pluginKit, name) {
				t.Errorf("%s: a method may use only %v and other methods", chain, pluginKit)
			}
			return own
		})
	}
	for _, part := range pluginKit {
		g.follow(part, func(name, chain string) bool {
			if inFolder(name, "graph", "ad", "internal/compile") {
				t.Errorf("%s: a method must never see a graph", chain)
			}
			return true
		})
	}
}

func TestCoreLinksNeitherGorgoniaNorPlotting(t *testing.T) {
	g := readImports(t)
	for core := range g {
		if inFolder(core, "graph/bridge", "minimax/report", "datasets", "examples") {
			continue
		}
		g.follow(core, func(name, chain string) bool {
			for _, used := range g[name].outside {
				if inFolder(used, "gorgonia.org", "gonum.org/v1/plot") {
					t.Errorf("%s → %s", chain, used)
				}
			}
			return true
		})
	}
}

func TestOnlyONNXNeedsProtobuf(t *testing.T) {
	g := readImports(t)
	for _, core := range []string{"graph", "ad", "minimax"} {
		g.follow(core, func(name, chain string) bool {
			for _, used := range g[name].outside {
				if inFolder(used, "google.golang.org/protobuf") {
					t.Errorf("%s → %s", chain, used)
				}
			}
			return true
		})
	}
}
