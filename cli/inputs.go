package cli

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/job/partitioner"
)

// role is what a file holds of a graph. A graph may be written over itself, each file over the one
// that has the same role. No other output may replace an input.
type role string

const (
	noRole      role = ""
	edgeFile    role = "the graph"
	vertexTable role = "the vertex table"
	vertexList  role = "the vertex list of the graph"
)

// inputNames are the paths that a command reads, as they were typed. Each may be empty.
type inputNames struct {
	// graph and vertices may stand for many files.
	graph, vertices string
	// partitions are read by the workers too, and private only by this process.
	partitions, private []string
}

// inputs returns what the command line names.
func (o *options) inputs() inputNames {
	names := inputNames{vertices: o.load.Vertices, private: []string{o.secret.file, o.caFile}}
	if o.graphPosition > 0 {
		names.graph = o.flags.Arg(o.graphPosition - 1)
	}
	if query := o.flags.Lookup("file"); query != nil {
		names.private = append(names.private, query.Value.String())
	}
	for _, name := range []string{"partitioner", "method"} {
		if method := o.flags.Lookup(name); method != nil && partitioner.IsFile(method.Value.String()) {
			names.partitions = append(names.partitions, method.Value.String())
		}
	}
	return names
}

// inputsOf returns what a submitted job reads.
func inputsOf(r cluster.Request) inputNames {
	names := inputNames{graph: r.Graph.Path, vertices: r.Graph.Vertices}
	methods := []string{r.Graph.Partitioner}
	if r.Program == "partition" {
		methods = append(methods, r.Args["method"]...)
	}
	for _, method := range methods {
		if partitioner.IsFile(method) {
			names.partitions = append(names.partitions, method)
		}
	}
	return names
}

// under returns the names that only the workers of a standing cluster can resolve, as they would
// under a data root.
func (n inputNames) under(root string) inputNames {
	resolve := func(name string) string {
		if name == "" || name == "-" || objectstore.IsURL(name) || filepath.IsAbs(name) || existsHere(name) {
			return ""
		}
		if u, err := objectstore.Parse(root); err == nil {
			return u.At(u.Key + strings.TrimPrefix(name, "./")).String()
		}
		return filepath.Join(root, name)
	}
	resolved := inputNames{graph: resolve(n.graph), vertices: resolve(n.vertices)}
	for _, name := range n.partitions {
		resolved.partitions = append(resolved.partitions, resolve(name))
	}
	return resolved
}

// protectInputs refuses an output that would replace one of the inputs.
func (in *invocation) protectInputs(names inputNames, output string, as role) error {
	target := outputTarget{stdin: statStream(in.stdin)}
	var err error
	if objectstore.IsURL(output) {
		target.url, err = objectstore.Parse(output)
	} else {
		target.info, err = os.Stat(output)
	}
	if err != nil || target.info != nil && !target.info.Mode().IsRegular() {
		return nil // Nothing is replaced.
	}
	if what := target.replaces(names, as); what != "" {
		return usagef("%s is %s, which an output would replace; write to another file", objectstore.Name(output), what)
	}
	if in.master == "" {
		return nil
	}
	// The workers' data root is not known here, so it may be any folder above the output.
	for _, root := range foldersAbove(output) {
		if what := target.replaces(names.under(root), as); what != "" {
			return usagef(
				"%s is %s if the workers' data root is %s; write to another file, or give the input's full path",
				objectstore.Name(output), what, objectstore.Name(root))
		}
	}
	return nil
}

func foldersAbove(name string) (folders []string) {
	if u, err := objectstore.Parse(name); err == nil {
		for i, r := range "/" + u.Key {
			if r == '/' {
				folders = append(folders, u.At(u.Key[:i]).String())
			}
		}
		return folders
	}
	path, _ := filepath.Abs(name) // The file exists.
	for path != filepath.Dir(path) {
		path = filepath.Dir(path)
		folders = append(folders, path)
	}
	return folders
}
