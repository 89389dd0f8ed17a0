// Package builtin names the programs that every binary has.
//
// Each file wraps the Go API of a program as a [task.Program]: it checks the arguments, runs the job, and writes the
// answers as rows. The command line, a master's workers and a server all run these same tasks. locality.go says which
// vertices each query reads.
package builtin

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/registry"
)

var validName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

// Programs is all that one binary can run.
type Programs struct {
	// Analytics are the programs of the run command, a user's own among them.
	Analytics task.Set
	// All adds those that have a command of their own.
	All task.Set
}

// With returns the built-in programs and a user's own.
func With(own []registry.Program) (Programs, error) {
	p := Programs{
		All: task.Set{rpqProgram, matchProgram, queryProgram, reachProgram, routeProgram, nestProgram, partitionProgram,
			infoProgram, edgesProgram, verticesProgram},
	}
	// A user's program hides a built-in one of its name, so that a new one breaks nobody's binary.
	shown := slices.DeleteFunc(slices.Concat(analytics(), localPrograms()), func(builtIn task.Program) bool {
		return slices.ContainsFunc(own, func(program registry.Program) bool { return program.Name() == builtIn.Name })
	})
	for _, program := range slices.Concat(shown, unwrap(own)) {
		if !validName.MatchString(program.Name) {
			return p, fmt.Errorf("%q cannot name a program: use letters, digits, - and _", program.Name)
		}
		if _, err := p.All.Find(program.Name); err == nil {
			return p, fmt.Errorf("there are two programs named %s", program.Name)
		}
		for _, param := range program.Params {
			if !validName.MatchString(param.Name) {
				return p, fmt.Errorf("%q cannot name a parameter of %s: use letters, digits, - and _",
					param.Name, program.Name)
			}
		}
		p.All = append(p.All, program)
		p.Analytics = append(p.Analytics, program)
	}
	return p, nil
}

func unwrap(registered []registry.Program) (programs task.Set) {
	for _, program := range registered {
		programs = append(programs, task.Handle(program).Program())
	}
	return programs
}
