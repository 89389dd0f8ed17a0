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
