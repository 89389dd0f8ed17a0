package mem

import "unsafe"

//go:noescape
func prefetchForWrite(start unsafe.Pointer, size uintptr)

//go:noescape
func prefetchForRead(p unsafe.Pointer)
