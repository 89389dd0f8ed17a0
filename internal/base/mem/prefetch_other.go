//go:build !amd64

package mem

import "unsafe"

func prefetchForWrite(unsafe.Pointer, uintptr) {}

func prefetchForRead(unsafe.Pointer) {}
