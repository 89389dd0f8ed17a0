package builtin

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/job/task"
)

// queryParams are those of every query language.
var queryParams = []task.Param{
	{Name: "base"}, {Name: "prefix"}, {Name: "strategy"}, {Name: "budget"}, {Name: "explain"},
}

// switches are the parameters that isOn reads.
var switches = []string{"explain", "count", "tally", "witness", "exact", "itinerary", "bindings", "packed", "dot",
	"backward", "keep", "edges", "alone", "weighted", "summary"}

// settings holds the values of queryParams.
type settings struct {
	base, strategy string
	prefixes       map[string]string
	budget         int64
}

// readSettings also checks that none of the program's single parameters is given twice, and that switches are true or
// false.
func readSettings(program string, args task.Args, single ...string) (s settings, err error) {
	for _, name := range switches {
		for _, value := range args[name] {
			if value != "" && value != "true" && value != "false" {
				return s, fmt.Errorf("%s must be true or false, not %q", name, value)
			}
		}
	}
	for _, name := range slices.Concat(single, switches, []string{"base", "strategy", "budget"}) {
		if len(args[name]) > 1 {
			return s, fmt.Errorf("%s takes one %s", program, name)
		}
	}
	s.base = strings.Join(args["base"], "")
	s.strategy = strings.Join(args["strategy"], "")
	for _, text := range args["budget"] {
		s.budget, err = strconv.ParseInt(text, 10, 64)
		if err != nil || s.budget <= 0 {
			return s, fmt.Errorf("the budget must be a number of bytes, not %q", text)
		}
	}
	s.prefixes, err = ParsePrefixes(args["prefix"])
	return s, err
}

// ParsePrefixes reads pairs of NAME=IRI.
func ParsePrefixes(pairs []string) (map[string]string, error) {
	prefixes := map[string]string{}
	for _, pair := range pairs {
		name, iri, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fmt.Errorf("--prefix takes NAME=IRI, not %q", pair)
		}
		prefixes[strings.TrimSuffix(name, ":")] = strings.TrimSuffix(strings.TrimPrefix(iri, "<"), ">")
	}
	return prefixes, nil
}

// SpellPrefixes is the inverse of ParsePrefixes.
func SpellPrefixes(prefixes map[string]string) (pairs []string) {
	for _, name := range slices.Sorted(maps.Keys(prefixes)) {
		pairs = append(pairs, name+":=<"+prefixes[name]+">")
	}
	return pairs
}

// isOn takes an empty value for true, as in the URL ?count.
func isOn(args task.Args, name string) bool { return len(args[name]) > 0 && args[name][0] != "false" }
