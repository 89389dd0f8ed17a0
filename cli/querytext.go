package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/syntax"
	"github.com/superstep-graph/superstep/internal/lang/sparql"
)

// maxQueryLength is the most bytes that any of the query languages accepts.
const maxQueryLength = max(syntax.MaxLength, sparql.MaxLength)

// graphAndQuery wants a graph, and a query unless that comes from a file.
func graphAndQuery(file *string) cobra.PositionalArgs {
	return func(command *cobra.Command, words []string) error {
		if *file != "" {
			return exactly("GRAPH")(command, words)
		}
		return exactly("GRAPH", "QUERY")(command, words)
	}
}

// queryText returns the query from the file of -f if name is one, and otherwise from the command line.
func (in *invocation) queryText(name string, words []string) (string, error) {
	if name == "" {
		return words[1], nil
	}
	if objectstore.IsURL(name) {
		return "", usagef("-f takes a file, not a URL")
	}
	source := in.stdin
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return "", err
		}
		defer func() { _ = file.Close() }() // It was only read.
		source = file
	} else if words[0] == "-" {
		return "", usagef("standard input can hold only one of the graph and the query")
	}
	text, err := io.ReadAll(io.LimitReader(source, maxQueryLength+1))
	in.queryFromFile = string(text)
	return in.queryFromFile, err
}

// queryError puts the name of the query's file, if it has one, before the place of an error.
func queryError(file string, err error) error {
	if file != "" && file != "-" {
		err = fmt.Errorf("%s:%w", file, err)
	}
	return usageError{err}
}
