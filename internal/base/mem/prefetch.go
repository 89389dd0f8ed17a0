package mem

import "unsafe"

// maxPrefetch keeps a hint about large elements from evicting much else from the cache.
const maxPrefetch = 1024

// PrepareWrite hints that the 64 elements from s[first] on are about to be written. A line that
// another core has read must first be taken from it, and a store that waits for that holds up all
// stores behind it, those to the stack included.
func PrepareWrite[T any](s []T, first int) {
	if first+64 <= len(s) {
		prefetchForWrite(unsafe.Pointer(&s[first]), min(64*unsafe.Sizeof(s[0]), maxPrefetch))
	}
}

// Prefetch hints that something is about to be read.
func Prefetch[T any](p *T) { prefetchForRead(unsafe.Pointer(p)) }
