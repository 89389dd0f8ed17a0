package pregel

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// ErrSuperstepLimit is wrapped by the error of a phase that would run past [MaxSupersteps].
var ErrSuperstepLimit = errors.New("still running at the superstep limit")

// Error is the failure of a program, with the place where it happened.
type Error struct {
	Phase     string
	Superstep int
	// Vertex is the name of the vertex that was running, or empty if none was.
	Vertex string
	Err    error
}

func (e *Error) Error() string {
	if e.Vertex == "" {
		return fmt.Sprintf("%s: superstep %d: %v", e.Phase, e.Superstep, e.Err)
	}
	return fmt.Sprintf("%s: superstep %d: vertex %q: %v", e.Phase, e.Superstep, e.Vertex, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Panic is the cause of a failure that began as a panic in a user's code.
type Panic struct {
	Value any
	Stack []byte
}

// errorFromPanic returns the error for a value that a deferred function has recovered.
func errorFromPanic(value any) error {
	if m, ok := value.(misuse); ok {
		return m.error
	}
	return &Panic{value, debug.Stack()}
}

func (p *Panic) Error() string { return fmt.Sprintf("the program panicked with: %v", p.Value) }
