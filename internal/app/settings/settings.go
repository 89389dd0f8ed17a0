// Package settings fills a command's flags from SUPERSTEP_* variables and a YAML file, so that
// each setting is declared once, as a flag.
package settings

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// Apply fills the flags that the command line left alone: first from environ, then from configFile
// unless that is "". A flag that it fills counts as changed.
//
// A SUPERSTEP_* variable that matches no flag is an error, unless Kubernetes may have made it, or
// foreign, which may be nil, knows the flag name that it stands for.
func Apply(flags *pflag.FlagSet, environ []string, configFile string, foreign func(flagName string) bool) error {
	given := readVariables(environ)
	if err := given.checkNames(flags, foreign); err != nil {
		return err
	}
	if err := given.apply(flags, settable(flags)); err != nil || configFile == "" {
		return err
	}
	text, err := os.ReadFile(configFile)
	if err != nil {
		return fmt.Errorf("reading the configuration: %w", err)
	}
	return applyYAML(flags, configFile, text)
}

// ApplyEnvironment fills only the named flags from environ, and overlooks all other variables.
func ApplyEnvironment(flags *pflag.FlagSet, environ []string, names ...string) error {
	return readVariables(environ).apply(flags, names)
}

// settable returns the names of the flags that are settings.
func settable(flags *pflag.FlagSet) []string {
	var names []string
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Name != "help" {
			names = append(names, flag.Name)
		}
	})
	return names
}

func isList(flag *pflag.Flag) bool {
	_, ok := flag.Value.(pflag.SliceValue)
	return ok
}

func isSecret(name string) bool {
	return slices.ContainsFunc([]string{"secret", "token", "password"}, func(word string) bool {
		return strings.Contains(name, word)
	})
}

// fill gives a flag its values, of which there is one unless it is a list.
func fill(flags *pflag.FlagSet, flag *pflag.Flag, values []string) error {
	text := strings.Join(values, ",")
	if list, ok := flag.Value.(pflag.SliceValue); ok {
		// Only FlagSet.Set shows a flag to Visit, and only Replace leaves commas and quotes alone.
		original := flag.Value
		flag.Value = replacement{original, func() error { return list.Replace(values) }}
		defer func() { flag.Value = original }()
	}
	err := flags.Set(flag.Name, text)
	switch {
	case err == nil:
		return nil
	case isSecret(flag.Name):
		return errors.New("the value is not valid")
	}
	return fmt.Errorf("%q is not valid: %s", text, reason(flag, err))
}

type replacement struct {
	pflag.Value
	replace func() error
}

func (r replacement) Set(string) error { return r.replace() }

// reason words a refusal without the names of Go's parsing functions.
func reason(flag *pflag.Flag, err error) string {
	kind := flag.Value.Type()
	switch {
	case errors.Is(err, strconv.ErrRange):
		return "it is out of range"
	case strings.HasPrefix(kind, "bool"):
		return "give true or false"
	case strings.HasPrefix(kind, "duration"):
		return "give a duration such as 500ms, 30s or 5m"
	case strings.HasPrefix(kind, "int"):
		return "give a whole number"
	case strings.HasPrefix(kind, "uint"):
		return "give a whole number, 0 or more"
	case strings.HasPrefix(kind, "float"):
		return "give a number"
	}
	return cmp.Or(errors.Unwrap(err), err).Error()
}
