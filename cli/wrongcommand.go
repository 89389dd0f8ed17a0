package cli

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/syntax"
	"github.com/superstep-graph/superstep/internal/lang/sparql"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// This file names the right command to a user who has picked the wrong one. It only ever adds a line to an error or
// a warning, and never decides whether a command line is accepted.

// language is what one of the query commands reads.
type language struct {
	command string
	// name completes "This looks like".
	name string
	// takesFile is set if the command has -f.
	takesFile bool
	parse     func(text string) error
}

var (
	sparqlLanguage = &language{"match", "SPARQL", true, func(text string) error {
		_, err := sparql.Parse(text, rdf.Namespaces{})
		return err
	}}
	selectWhereLanguage = &language{"query", "a select-where query", true, func(text string) error {
		_, err := syntax.Parse(text, rdf.Namespaces{})
		return err
	}}
	edgePathLanguage = &language{"rpq", "a path over edge labels", false, func(text string) error {
		_, err := pathexpr.Parse(text, rdf.Namespaces{})
		return err
	}}
	vertexPathLanguage = &language{"reach", "a path over vertex labels", false, func(text string) error {
		_, err := pathexpr.ParseOverVertices(text, rdf.Namespaces{})
		return err
	}}
	routeLanguage = &language{"route", "a route with stops in any order (&)", false, func(text string) error {
		_, err := pathexpr.ParseRoute(text, rdf.Namespaces{}, true)
		return err
	}}

	languages = []*language{sparqlLanguage, selectWhereLanguage, edgePathLanguage, vertexPathLanguage, routeLanguage}
)

// These recognise a query that has a mistake of its own, or a feature that its command lacks.
var (
	// firstWord comes after a byte order mark, blanks and comments.
	firstWord          = regexp.MustCompile(`^\x{feff}?(?:\s|#.*\n)*(\pL+)(?:[\s{(]|$)`)
	sparqlKeyword      = regexp.MustCompile(`(?i)^(prefix|base|select|ask|construct|describe)$`)
	selectWhereKeyword = regexp.MustCompile(`^(select|let|letrec|if|main)$`)
	sparqlVariable     = regexp.MustCompile(`[\s{(]\?\w`)
	selectWhereSource  = regexp.MustCompile(`\bin\s+\$\w|\(\s*\$db\s*\)`)
)

// keywordOf returns the keyword of SPARQL or of select-where that text begins with, if there is one.
func keywordOf(text string) string {
	word := firstWord.FindStringSubmatch(text)
	if word == nil || !sparqlKeyword.MatchString(word[1]) && !selectWhereKeyword.MatchString(word[1]) {
		return ""
	}
	return word[1]
}

// guessLanguage returns nil if it cannot tell. Paths come last, since almost any row of words is one.
func guessLanguage(text string) *language {
	keyword := keywordOf(text)
	switch {
	case sparqlLanguage.parse(text) == nil:
		return sparqlLanguage
	case selectWhereLanguage.parse(text) == nil, selectWhereSource.MatchString(text):
		return selectWhereLanguage
	case keyword != "" && !selectWhereKeyword.MatchString(keyword):
		return sparqlLanguage
	case keyword == "select" && sparqlVariable.MatchString(text):
		return sparqlLanguage
	case keyword != "", sparqlVariable.MatchString(text):
		return nil
	case edgePathLanguage.parse(text) == nil:
		return edgePathLanguage
	case routeLanguage.parse(text) == nil:
		return routeLanguage
	}
	return nil
}

func languageOf(command *cobra.Command) *language {
	for _, l := range languages {
		if l.command == command.Name() {
			return l
		}
	}
	return nil
}

// rightCommand returns a line for the end of a usage error, or nothing if the command may be the right one.
func (a *app) rightCommand(command *cobra.Command, err error) string {
	root := command.Root()
	words := command.Flags().Args()
	if command == root {
		for _, arg := range a.args {
			if slices.Contains(a.programs.Analytics.Names(), arg) {
				return fmt.Sprintf("%s is a program. Use '%s run %[1]s GRAPH'.", arg, root.Name())
			}
		}
		return ""
	}
	if command.Name() == "run" && len(words) > 0 && !slices.Contains(a.programs.Analytics.Names(), words[0]) {
		if other, _, err := root.Find(words[:1]); err == nil && other != root && other != command {
			return fmt.Sprintf("%s is a command of its own. Use '%s'.", words[0], other.CommandPath())
		}
	}

	flag := ""
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		flag = unknown.GetSpecifiedName()
	}
	if languageOf(command) == nil {
		return commandsWithFlag(root, flag)
	}
	advice := ""
	switch {
	case a.queryFromFile != "":
		advice = adviceOnText(command, a.queryFromFile)
	case flag == "f" || flag == "file":
		advice = adviceOnFile(command, valueOfFileFlag(a.args))
	case len(words) > 1:
		advice = adviceOnArgument(command, words[1])
	}
	if advice == "" {
		advice = commandsWithFlag(root, flag)
	}
	return advice
}

// adviceOnArgument also knows of a file's name in the place of a query.
func adviceOnArgument(command *cobra.Command, argument string) string {
	if languageOf(command).parse(argument) == nil {
		return ""
	}
	if advice := adviceOnFile(command, argument); advice != "" {
		return advice
	}
	return adviceOnText(command, argument)
}

func adviceOnText(command *cobra.Command, text string) string {
	own := languageOf(command)
	guess := guessLanguage(text)
	if own.parse(text) == nil || guess == nil || guess == own {
		return ""
	}
	return guess.advice(command)
}

func (l *language) advice(command *cobra.Command) string {
	return fmt.Sprintf("This looks like %s. Use '%s %s'.", l.name, command.Root().Name(), l.command)
}

// adviceOnFile says how to run the query in a file. It reads only a small regular file, so it cannot block.
func adviceOnFile(command *cobra.Command, name string) string {
	info, err := os.Stat(name)
	if err != nil || !info.Mode().IsRegular() || info.Size() > maxQueryLength {
		return ""
	}
	text, err := os.ReadFile(name)
	guess := guessLanguage(string(text))
	switch {
	case err != nil || guess == nil:
		return ""
	case guess.takesFile:
		return fmt.Sprintf("The file %s seems to hold %s. Use '%s %s GRAPH -f %[1]s'.",
			name, guess.name, command.Root().Name(), guess.command)
	case strings.Contains(strings.TrimSpace(string(text)), "\n"):
		return "" // An edge table can be read as a path too.
	case !languageOf(command).takesFile && languageOf(command).parse(string(text)) == nil:
		return fmt.Sprintf("%s takes the path itself as its second argument, not a file.", command.Name())
	}
	return fmt.Sprintf("The file %s seems to hold %s. Give that text to '%s %s'.",
		name, guess.name, command.Root().Name(), guess.command)
}

// valueOfFileFlag finds -f FILE in the arguments of a command that has no such flag.
func valueOfFileFlag(args []string) string {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.ParseErrorsAllowlist.UnknownFlags = true
	flags.Usage = func() {}
	flags.BoolP("help", "h", false, "")
	file := flags.StringP("file", "f", "", "")
	_ = flags.Parse(args) // Without a value there is no advice.
	return *file
}

// commandsWithFlag names the query commands that take a flag.
func commandsWithFlag(root *cobra.Command, flag string) string {
	var names []string
	for _, command := range root.Commands() {
		answers := languageOf(command) != nil || command.Name() == "nest" || command.Name() == "run"
		if answers && command.Flags().Lookup(flag) != nil {
			names = append(names, command.Name())
		}
	}
	// A flag that all of them take says nothing of what the user wants.
	if len(names) == 0 || len(names) > len(languages) {
		return ""
	}
	return fmt.Sprintf("--%s is a flag of: %s.", flag, strings.Join(names, ", "))
}

// warnOfWrongCommand is called by rpq, reach and route once they have answered. A text that was meant for another
// command can be a legal path, as `SELECT ?a ?b` is. The sign of that is that the graph lacks its labels.
func (in *invocation) warnOfWrongCommand(command *cobra.Command, path string) {
	keyword := keywordOf(path)
	guess := guessLanguage(path)
	switch {
	case keyword != "" && in.lacksLabel(keyword) && guess != nil:
		in.warn(guess.advice(command))
	case keyword != "" && in.lacksLabel(keyword):
		in.warn(fmt.Sprintf("This was read as a path. Use '%s match' for SPARQL, or '%[1]s query' for select-where.",
			command.Root().Name()))
	case !in.lacksAllLabels(path):
	case adviceOnFile(command, path) != "":
		in.warn(adviceOnFile(command, path))
	case in.hasSuggestedLabel():
		// It is more likely a misspelling.
	case command.Name() != "rpq":
		in.warn(fmt.Sprintf("%s matches the labels of vertices, from --vertices. For those of edges, use '%s rpq'.",
			command.Name(), command.Root().Name()))
	case in.load.Vertices != "":
		in.warn(fmt.Sprintf("rpq matches the labels of edges. For those of vertices, use '%s reach' or '%[1]s route'.",
			command.Root().Name()))
	}
}

// lacksLabel goes by the warnings, which are all that a command learns of a graph on a cluster. Only the first few
// missing labels are named there, so any label may be among the rest.
func (in *invocation) lacksLabel(label string) bool {
	if in.hasWarned(" label " + strconv.Quote(label)) {
		return true
	}
	return in.hasWarned(` label "`) && in.hasWarned(" more of the names in the query")
}

func (in *invocation) hasSuggestedLabel() bool { return in.hasWarned("; the nearest: ") }

func (in *invocation) lacksAllLabels(path string) bool {
	expr, err := pathexpr.Parse(path, in.namespaces)
	if err != nil {
		expr, err = pathexpr.ParseRoute(path, in.namespaces, true)
	}
	if err != nil {
		return false
	}
	labels, missing := 0, 0
	expr.Renamed(func(label string) string {
		labels++
		if in.lacksLabel(label) {
			missing++
		}
		return label
	})
	return labels > 0 && missing == labels
}
