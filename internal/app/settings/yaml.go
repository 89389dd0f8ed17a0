package settings

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/superstep-graph/superstep/internal/base/suggest"
)

var (
	syntaxMessage = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)
	// What follows a name in a key is likely to be its value, after a slip such as "secret=...".
	leadingName = regexp.MustCompile(`^[\pL\pN_.-]*`)
)

// configFile applies the entries of one YAML file.
type configFile struct {
	name  string
	flags *pflag.FlagSet
	known []string
	// lines has the line of each key so far.
	lines map[string]int
}

func applyYAML(flags *pflag.FlagSet, name string, text []byte) error {
	f := configFile{name: name, flags: flags, lines: map[string]int{}}
	// One file does not lead to another.
	f.known = slices.DeleteFunc(settable(flags), func(name string) bool { return name == "config" })
	root, err := f.parse(text)
	if root == nil {
		return err
	}
	if root.Kind != yaml.MappingNode {
		return f.errorAt(root, `expected lines of the form "name: value"`)
	}
	for entry := range slices.Chunk(root.Content, 2) {
		if err := f.apply(entry[0], entry[1]); err != nil {
			return err
		}
	}
	return nil
}

// parse returns the one document that has any content, or nil.
func (f *configFile) parse(text []byte) (root *yaml.Node, err error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, f.syntaxError(err)
		case len(document.Content) == 0 || isNull(document.Content[0]):
		case root != nil:
			return nil, f.errorAt(&document, "a second YAML document begins here, and only one is read")
		default:
			root = document.Content[0]
		}
	}
}

func (f *configFile) syntaxError(err error) error {
	parts := syntaxMessage.FindStringSubmatch(err.Error())
	place, problem := f.name, parts[2]
	if parts[1] != "" {
		place += ":" + parts[1]
	}
	// The library would quote the text, which may be a secret that begins with a star.
	if strings.Contains(problem, "unknown anchor") {
		problem = `a value that begins with "*" refers to no anchor; put it in quotes`
	}
	return fmt.Errorf("%s: %s", place, problem)
}

func (f *configFile) apply(key, value *yaml.Node) error {
	name := key.Value
	if key.Kind != yaml.ScalarNode {
		return f.errorAt(key, "expected the name of a setting")
	}
	if !slices.Contains(f.known, name) {
		if shown := leadingName.FindString(name); shown != name {
			name = shown + "…"
		}
		return f.errorAt(key, "unknown setting %q%s", name, suggest.Hint(suggest.Nearest(name, slices.Values(f.known))))
	}
	if first, repeated := f.lines[name]; repeated {
		return f.errorAt(key, "%s is already set on line %d", name, first)
	}
	f.lines[name] = key.Line

	value = dealias(value)
	if isNull(value) {
		if value.Anchor != "" {
			return f.errorAt(key, `%s: a value that begins with "&" must be put in quotes`, name)
		}
		// A key is left without a value when all the items under it are commented out.
		return nil
	}
	flag := f.flags.Lookup(name)
	values, err := scalars(value, isList(flag))
	if err == nil && !flag.Changed {
		err = fill(f.flags, flag, values)
	}
	if err != nil {
		return f.errorAt(key, "%s: %v", name, err)
	}
	return nil
}

// scalars returns values as they were written, so that a flag reads them as on the command line.
func scalars(value *yaml.Node, list bool) ([]string, error) {
	nodes := []*yaml.Node{value}
	if list && value.Kind == yaml.SequenceNode {
		nodes = value.Content
	}
	var values []string
	for _, node := range nodes {
		node = dealias(node)
		switch {
		case node.Kind != yaml.ScalarNode && !list:
			return nil, errors.New("expected a single value; put it in quotes if it begins with a bracket")
		case node.Kind != yaml.ScalarNode, isNull(node):
			return nil, errors.New("expected a list of plain values")
		case node.Style&yaml.TaggedStyle != 0 && node.Tag != "!!str":
			return nil, errors.New(`a value that begins with "!" must be put in quotes`)
		}
		values = append(values, node.Value)
	}
	return values, nil
}

func dealias(node *yaml.Node) *yaml.Node { return cmp.Or(node.Alias, node) }

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }

func (f *configFile) errorAt(node *yaml.Node, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", f.name, node.Line, fmt.Sprintf(format, args...))
}
