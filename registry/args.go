package registry

import (
	"fmt"
	"math"
	"strconv"

	"github.com/superstep-graph/superstep/internal/job/task"
)

// Args are the arguments given for a program's parameters. Reading a malformed one returns the
// fallback and refuses the request as wrong usage, before any graph is loaded.
type Args struct {
	given task.Args
	err   error
}

// Has reports whether an argument was given.
func (a *Args) Has(name string) bool { return len(a.given[name]) > 0 }

// Strings returns all values of an argument that may be repeated.
func (a *Args) Strings(name string) []string { return a.given[name] }

// String returns the value of an argument.
func (a *Args) String(name, fallback string) string {
	switch values := a.given[name]; len(values) {
	case 0:
	case 1:
		return values[0]
	default:
		a.Refuse(name, "may be given only once")
	}
	return fallback
}

// Int returns the value of an argument as an integer.
func (a *Args) Int(name string, fallback int) int {
	text := a.String(name, strconv.Itoa(fallback))
	n, err := strconv.Atoi(text)
	if err != nil {
		a.Refuse(name, fmt.Sprintf("must be an integer, not %q", text))
		return fallback
	}
	return n
}

// Float returns the value of an argument as a number.
func (a *Args) Float(name string, fallback float64) float64 {
	if !a.Has(name) {
		return fallback
	}
	text := a.String(name, "0")
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) {
		a.Refuse(name, fmt.Sprintf("must be a number, not %q", text))
		return fallback
	}
	return x
}

// On reports whether a switch is on. See [Program.WithSwitches].
func (a *Args) On(name string) bool {
	text := a.String(name, "false")
	if text != "" && text != "true" && text != "false" {
		a.Refuse(name, fmt.Sprintf("must be true or false, not %q", text))
	}
	return text != "false"
}

// Refuse rejects the request. The reason continues the argument's name, as in "must be positive".
func (a *Args) Refuse(name, reason string) {
	if a.err == nil {
		a.err = fmt.Errorf("--%s %s", name, reason)
	}
}
