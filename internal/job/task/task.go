// Package task is the form in which a program can be asked for by name: text arguments in, rows out.
// The command line and a cluster know programs only in this form.
package task

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

// Param is an argument that a program takes.
type Param struct {
	Name, Help string
	Required   bool
}

// Args holds the values given for each parameter.
type Args map[string][]string

// Program is a named maker of tasks.
type Program struct {
	Name, Help string
	Params     []Param
	// Switches names the parameters that are flags without a value.
	Switches []string
	// VertexParams names those beside "from" whose values are vertices, and so may use the prefixes of the command line.
	VertexParams []string
	// PlanVersion rises with each change to the program's phases, or to what they save, after which an older
	// checkpoint would be misread. A job that another version has saved starts again from its input. 0 stands for 1.
	PlanVersion int
	// Prepare checks the arguments, without a graph.
	Prepare func(Args) (*Task, error)
}

// Handle lets a public type wrap a program without showing its fields.
type Handle struct{ program Program }

// Wrap hides a program.
func Wrap(p Program) Handle { return Handle{p} }

// Program returns the hidden program.
func (h Handle) Program() Program { return h.program }

// Task is a program with its arguments.
type Task struct {
	// Columns names the cells of a row. Without any, the output is plain text.
	Columns []string
	// KeyColumns, if set, is how many of the first columns identify a row. The others may differ between plans,
	// as the path between a source and a target does.
	KeyColumns int
	// Counts is set if the task emits one empty row for each answer, and the result is their number.
	Counts bool
	// Locality is set if the task may need only a piece of the graph.
	Locality Localizer
	// Run is the job. It may write rows as it goes, or leave that to the function that it returns,
	// which is not timed as computing and may be nil.
	Run func(d *pregel.Driver, out *Output) (write func() error, err error)
}

// Output is where one copy of a job puts its results.
type Output struct {
	*rows.Table
	// Part is the copy's part of the graph.
	Part *store.Part
	// Leads is set in the one copy that writes what all copies know.
	Leads bool
	Warn  func(message string)
	// Report takes a line about the result that is neither a row nor a warning.
	Report func(text string)
	// Locate is set in a worker. It returns where a file that an argument names is, if jobs may read it.
	Locate func(path string) (string, error)
}

// Job returns the task as a job for one process.
func (t *Task) Job(out *Output) pregel.Job[func() error] {
	return func(d *pregel.Driver) (func() error, error) {
		out.Columns = t.Columns
		out.IntegerNames = d.IntegerNames()
		write, err := t.Run(d, out)
		if write == nil {
			write = func() error { return nil }
		}
		return write, err
	}
}

// Text returns the function that writes plain text, from the leading copy only.
func (o *Output) Text(text string) func() error {
	return func() error {
		if !o.Leads {
			return nil
		}
		return o.Sink.WriteRows([]byte(text), 1)
	}
}

// Set is the programs that a binary knows.
type Set []Program

// Find returns a program by name.
func (s Set) Find(name string) (Program, error) {
	i := slices.IndexFunc(s, func(p Program) bool { return p.Name == name })
	if i < 0 {
		return Program{}, fmt.Errorf("there is no program %q%s",
			name, suggest.Hint(suggest.Nearest(name, slices.Values(s.Names()))))
	}
	return s[i], nil
}

// Names lists the programs.
func (s Set) Names() []string {
	names := make([]string, len(s))
	for i, p := range s {
		names[i] = p.Name
	}
	return names
}

// Plan returns the version of the program's plan.
func (p Program) Plan() int { return cmp.Or(p.PlanVersion, 1) }

// Takes reports whether the program has a parameter.
func (p Program) Takes(name string) bool {
	return slices.ContainsFunc(p.Params, func(param Param) bool { return param.Name == name })
}

// Bind checks arguments against the parameters and prepares the task.
func (p Program) Bind(args Args) (t *Task, err error) {
	for name := range args {
		if !p.Takes(name) {
			return nil, fmt.Errorf("%s has no parameter %q", p.Name, name)
		}
	}
	for _, param := range p.Params {
		if param.Required && len(args[param.Name]) == 0 {
			return nil, fmt.Errorf("%s needs --%s", p.Name, param.Name)
		}
	}
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("%s: %w", p.Name, &pregel.Panic{Value: value})
		}
	}()
	return p.Prepare(args)
}
