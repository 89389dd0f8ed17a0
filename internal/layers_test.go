package internal

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/superstep-graph/superstep/"

// layers lists the folders of each layer, from the bottom. A package imports only its own layer and lower ones.
var layers = [][]string{
	{"internal/base", "cluster"},
	{"internal/text"},
	{"internal/files", "s3"},
	{"internal/storage"},
	{"internal/format"},
	{"internal/engine"},
	{"pregel"},
	{"internal/lang"},
	{"internal/algo"},
	{"internal/exec"},
	{"internal/search"},
	{"internal/query"},
	{"programs"},
	{"internal/job", "registry"},
	{"internal/observe", "metrics"},
	{"internal/dist"},
	{"internal/server"},
	{"master", "worker"},
	{"internal/app", "cli", "cmd", "examples"},
	{"internal/tools", "internal/testkit", "bench", "configs"},
}

// importsOnly narrows what some layers may import from this module, beside themselves.
var importsOnly = map[string][]string{
	"internal/lang": {"internal/base", "internal/text"},
	"internal/algo": {"internal/base", "internal/storage"},
}

// The built-in programs reach edges and send messages as a user's program does, so they import nothing of engineInside.
var (
	builtInPrograms = []string{"internal/search", "internal/query", "programs"}
	engineInside    = []string{"internal/storage", "internal/engine", "internal/base/codec"}
)

// lowestUser gives, for each heavy library, the lowest folder that may import it. So importing pregel links none.
var lowestUser = map[string]string{
	"github.com/prometheus":           "internal/observe",
	"google.golang.org/grpc":          "internal/dist",
	"github.com/hashicorp/memberlist": "internal/dist",
}

// onlyUser gives the one folder that may import a library.
var onlyUser = map[string]string{"github.com/aws": "internal/files/s3client"}

// exceptions lists, for a file or a package, the imports that it may have against the rules. The list only shrinks.
var exceptions = map[string][]string{
	// A released field has the type of a Prometheus registry.
	"cluster": {"github.com/prometheus"},

	// These make stored graphs, or read what only they have stored.
	"programs/rpq/nest/builder.go":   {"internal/storage"}, // Collects a nested graph, within the limits of a stored one.
	"programs/rpq/nest/assemble.go":  {"internal/storage"}, // Lays it out, with its index of members.
	"programs/rpq/nest/vertices.go":  {"internal/storage"}, // Lays out its vertices.
	"programs/rpq/nest/find.go":      {"internal/storage"}, // Reads that index.
	"programs/rpq/route/contract.go": {"internal/storage"}, // A graph with a contraction hierarchy.
	"programs/rpq/uncal/edges.go":    {"internal/storage"}, // A value of UnCAL as a graph, within a deadline.
}

func within(name string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool {
		return name == folder || strings.HasPrefix(name, folder+"/")
	})
}

// layerOf returns -1 for a package in no layer.
func layerOf(name string) int {
	return slices.IndexFunc(layers, func(folders []string) bool { return within(name, folders...) })
}

// brokenRule returns the rule that forbids a package an import, or "". Packages of this module go by their folders.
func brokenRule(importer, imported string, inModule bool) string {
	if !inModule {
		for library, user := range lowestUser {
			if within(imported, library) && layerOf(importer) < layerOf(user) {
				return "nothing below " + user + " imports it"
			}
		}
		for library, user := range onlyUser {
			if within(imported, library) && !within(importer, user) {
				return "only " + user + " imports it"
			}
		}
		return ""
	}
	if layerOf(imported) > layerOf(importer) {
		return "it is in a higher layer"
	}
	for layer, allowed := range importsOnly {
		if within(importer, layer) && !within(imported, layer) && !within(imported, allowed...) {
			return layer + " imports only " + strings.Join(allowed, " and ")
		}
	}
	if within(importer, builtInPrograms...) && within(imported, engineInside...) {
		return "programs use the public API of pregel; add to it what they lack"
	}
	return ""
}

// importsByFile reads the imports of all source files but tests, for every platform.
func importsByFile(t *testing.T) map[string][]string {
	imports := map[string][]string{}
	err := fs.WalkDir(os.DirFS(".."), ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && file != "." && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), ".")) {
			return fs.SkipDir
		}
		if !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go") {
			return nil
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), "../"+file, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		imports[file] = nil
		for _, spec := range parsed.Imports {
			imports[file] = append(imports[file], strings.Trim(spec.Path.Value, `"`))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return imports
}

func TestImportsPointDown(t *testing.T) {
	needed := map[string]bool{}
	for file, imports := range importsByFile(t) {
		importer := path.Dir(file)
		if layerOf(importer) < 0 && importer != "internal" {
			t.Errorf("%s is in no layer", file)
			continue
		}
		for _, imported := range imports {
			imported, inModule := strings.CutPrefix(imported, module)
			rule := brokenRule(importer, imported, inModule)
			switch {
			case rule == "":
			case within(imported, exceptions[file]...):
				needed[file] = true
			case within(imported, exceptions[importer]...):
				needed[importer] = true
			default:
				t.Errorf("%s must not import %s: %s", file, imported, rule)
			}
		}
	}
	for name := range exceptions {
		if !needed[name] {
			t.Errorf("%s needs no exception; take it off the list", name)
		}
	}
}

func TestEachLayerIsDescribed(t *testing.T) {
	entries, err := os.ReadDir(".")
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		if _, err := os.Stat(entry.Name() + "/doc.go"); err != nil {
			t.Error(err)
		}
	}
}
