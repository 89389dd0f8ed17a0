package graphtest

import (
	"errors"
	"sync"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/pregel"
)

// crash saves one copy of a job after some supersteps, and ends it once all are saved.
type crash struct {
	supersteps int
	state      *[]byte
	unsaved    *sync.WaitGroup
}

type crashed struct{}

func (c *crash) Due(bool) bool {
	c.supersteps--
	return c.supersteps == 0
}

func (c *crash) Save(state []byte) {
	*c.state = state
	c.unsaved.Done()
	c.unsaved.Wait()
	panic(crashed{})
}

// recovering runs a job, and if the setup has it fail, runs it again from the checkpoint.
func recovering[R any](s Setup, run func(pregel.Option) (R, error)) (R, error) {
	if s.FailAt == 0 {
		return run(pregel.Option{})
	}
	states := make([][]byte, s.Partitions+1)
	var unsaved sync.WaitGroup
	unsaved.Add(len(states))
	result, err := run(Changing(func(env *bsp.Env) { env.Checkpoints = &crash{s.FailAt, &states[env.Partition+1], &unsaved} }))
	if panicked, ok := errors.AsType[*pregel.Panic](err); !ok || panicked.Value != (crashed{}) {
		return result, err
	}
	return run(Changing(func(env *bsp.Env) {
		env.Checkpoints = &crash{}
		env.Resume = states[env.Partition+1]
	}))
}

// Changing returns the option that changes what each copy of a job runs in.
func Changing(change func(*bsp.Env)) pregel.Option { return pregel.Option(bsp.NewOption(change)) }
