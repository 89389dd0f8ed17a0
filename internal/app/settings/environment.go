package settings

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/superstep-graph/superstep/internal/base/suggest"
)

const prefix = "SUPERSTEP_"

// Kubernetes describes each service to every pod in variables, and a service may well be called
// superstep or superstep-master.
var (
	serviceVariable = regexp.MustCompile(`_(SERVICE_HOST|SERVICE_PORT(_.+)?|PORT|PORT_\d+_(TCP|UDP|SCTP)(_.+)?)$`)
	serviceValue    = regexp.MustCompile(`^(tcp|udp|sctp)://`)
)

// variables are the SUPERSTEP_* variables, by their full names.
type variables map[string]string

func readVariables(environ []string) variables {
	v := variables{}
	for _, entry := range environ {
		if name, value, ok := strings.Cut(entry, "="); ok && strings.HasPrefix(name, prefix) {
			v[name] = value
		}
	}
	// Compose and shell scripts pass on an unset variable as an empty one. A service's port may
	// have the very name of a flag.
	maps.DeleteFunc(v, func(name, value string) bool {
		return value == "" || serviceVariable.MatchString(name) && serviceValue.MatchString(value)
	})
	return v
}

func variableName(flagName string) string {
	return prefix + strings.ToUpper(strings.ReplaceAll(flagName, "-", "_"))
}

func (v variables) checkNames(flags *pflag.FlagSet, foreign func(string) bool) error {
	var known []string
	for _, name := range settable(flags) {
		known = append(known, variableName(name))
	}
	for _, name := range slices.Sorted(maps.Keys(v)) {
		flagName := strings.ToLower(strings.ReplaceAll(name[len(prefix):], "_", "-"))
		elsewhere := foreign != nil && name == variableName(flagName) && foreign(flagName)
		if !elsewhere && !slices.Contains(known, name) && !serviceVariable.MatchString(name) {
			return fmt.Errorf("the variable %s is not a setting%s", name, suggest.Hint(nearestVariables(name, known)))
		}
	}
	return nil
}

// nearestVariables compares without the prefix, whose length would make any two names look close.
func nearestVariables(name string, known []string) []string {
	tails := make([]string, len(known))
	for i, candidate := range known {
		tails[i] = candidate[len(prefix):]
	}
	nearest := suggest.Nearest(name[len(prefix):], slices.Values(tails))
	for i, tail := range nearest {
		nearest[i] = prefix + tail
	}
	return nearest
}

// apply passes over the names that flags lacks, so that one list can serve several commands.
func (v variables) apply(flags *pflag.FlagSet, names []string) error {
	for _, name := range names {
		flag := flags.Lookup(name)
		value, given := v[variableName(name)]
		if !given || flag == nil || flag.Changed {
			continue
		}
		values := []string{value}
		if isList(flag) {
			values = splitList(value)
		}
		if err := fill(flags, flag, values); err != nil {
			return fmt.Errorf("%s: %w", variableName(name), err)
		}
	}
	return nil
}

func splitList(text string) []string {
	var items []string
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}
