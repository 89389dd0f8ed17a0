package pregel

import (
	"fmt"
	"reflect"
)

// Program is a vertex program, whose vertices hold values of type V and send messages of type M.
//
// Both types must survive msgpack: no unexported fields, interfaces, functions or channels. A run refuses
// other types. A value of an accepted type arrives equal in another process, or else ends the job with an error.
// Compute runs on many threads at once, so it must not change the program. A program gains further
// abilities by also being a [Combining], [Starting], [Initializing], [Sharing], [Steering], [Resting] or
// [Receiving] one.
type Program[V, M any] interface {
	// Compute runs one superstep for one vertex. inbox holds its messages in no particular order,
	// or at most one if there is a combiner. Compute may reorder inbox but not keep it or v, nor
	// write to memory that a message points to, which other receivers share.
	Compute(v *Vertex[V, M], inbox []M)
}

// Combining is a vertex program whose messages to one vertex are merged into one.
type Combining[M any] interface {
	Combiner() Combiner[M]
}

// Starting is a vertex program that chooses the vertices which are active in superstep 0.
// Otherwise all are.
type Starting interface {
	Start(s *Start)
}

// Initializing is a vertex program whose vertices begin with the given value, not the zero value.
// Unless that is a number, Initial is called for each vertex.
type Initializing[V any] interface {
	Initial() V
}

// Sharing is a program that uses aggregators or broadcasts. It must list them all.
type Sharing interface {
	Globals() []Global
}

// Steering is a program with a master hook, which runs once after every superstep, in one process.
// What the hook must remember, or tell the vertices, belongs in a [Broadcast].
type Steering interface {
	AfterSuperstep(m *Master)
}

// Resting is a program with a master hook that runs only after a superstep that leaves it idle, and after
// any other hook. On a cluster this is cheaper than [Steering], since the master need not see each
// superstep before the next begins.
type Resting interface {
	WhenIdle(m *Master)
}

// ability returns the program as an A, the interface of one optional method. A method of that name
// that does not fit is an error, since the program would silently run without it.
func ability[A any](program any, named func(reflect.Type) (reflect.Method, bool)) (a A, ok bool, err error) {
	a, ok = program.(A)
	if ok {
		return a, true, nil
	}
	t := reflect.TypeOf(program)
	if t.Kind() != reflect.Pointer {
		t = reflect.PointerTo(t)
	}
	method, found := named(t)
	if !found {
		return a, false, nil
	}
	return a, false, fmt.Errorf("the method %s of %T does not fit %v; check its types and its receiver", method.Name, program, reflect.TypeFor[A]())
}

// The names are constants at each call, or the linker would keep every method in the binary.

func combinerMethod(t reflect.Type) (reflect.Method, bool) { return t.MethodByName("Combiner") }
func startMethod(t reflect.Type) (reflect.Method, bool)    { return t.MethodByName("Start") }
func initialMethod(t reflect.Type) (reflect.Method, bool)  { return t.MethodByName("Initial") }
func globalsMethod(t reflect.Type) (reflect.Method, bool)  { return t.MethodByName("Globals") }
func hookMethod(t reflect.Type) (reflect.Method, bool)     { return t.MethodByName("AfterSuperstep") }
func receivesMethod(t reflect.Type) (reflect.Method, bool) { return t.MethodByName("ReceivesAlong") }
func idleMethod(t reflect.Type) (reflect.Method, bool)     { return t.MethodByName("WhenIdle") }
