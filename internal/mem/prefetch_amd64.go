package mem

import "unsafe"

//go:noescape
func prefetchForWrite(start unsafe.Pointer, size uintptr)
