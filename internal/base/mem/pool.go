package mem

import (
	"reflect"
	"sync"
)

// Pool keeps slices that one superstep or phase has finished with, for the next. It holds them only until the
// garbage collector has run twice, so it needs no limit. Any thread may use it.
type Pool[T any] struct{ slices sync.Pool }

type poolKey struct {
	element reflect.Type
	use     string
}

var pools sync.Map

// PoolOf returns the process's pool for one use of slices of T. Slices for one use should be of like size.
func PoolOf[T any](use string) *Pool[T] {
	key := poolKey{reflect.TypeFor[T](), use}
	pool, ok := pools.Load(key)
	if !ok {
		pool, _ = pools.LoadOrStore(key, new(Pool[T]))
	}
	return pool.(*Pool[T])
}

// Get returns a slice of a length, whose elements have any values.
func (p *Pool[T]) Get(n int) []T {
	if s, ok := p.slices.Get().(*[]T); ok && cap(*s) >= n && cap(*s)/4 <= n {
		return (*s)[:n]
	}
	return Large[T](n)
}

// Put gives the pool a slice that nothing uses any more.
func (p *Pool[T]) Put(s []T) {
	if cap(s) > 0 {
		p.slices.Put(&s)
	}
}
