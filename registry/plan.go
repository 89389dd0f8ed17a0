package registry

import "github.com/superstep-graph/superstep/internal/job/task"

// WithPlanVersion returns the program with a version for its checkpoints. The default is 1.
//
// Raise it when a change gives another meaning to what a checkpoint holds: the phases, and their values,
// messages, state and globals. A job that another version has saved then starts again from its input.
func (p Program) WithPlanVersion(version int) Program {
	program := task.Handle(p).Program()
	program.PlanVersion = version
	return Program(task.Wrap(program))
}

// WithSwitches returns the program with some of its parameters made switches: flags that need no value on the
// command line. Read them with [Args.On].
func (p Program) WithSwitches(names ...string) Program {
	program := task.Handle(p).Program()
	program.Switches = names
	return Program(task.Wrap(program))
}

// WithColumn returns a program of [Vertex] or [Job] with another name than "value" for its second column.
func (p Program) WithColumn(name string) Program {
	program := task.Handle(p).Program()
	prepare := program.Prepare
	program.Prepare = func(args task.Args) (*task.Task, error) {
		t, err := prepare(args)
		if err == nil {
			t.Columns[len(t.Columns)-1] = name
		}
		return t, err
	}
	return Program(task.Wrap(program))
}
