// Package mem handles large flat arrays: huge pages, early release, and views as bytes.
package mem

import (
	"os"
	"unsafe"
)

const hugePage = 2 << 20

// Large returns a zeroed slice and asks for huge pages behind it, which saves page faults and
// TLB misses on arrays that are read at random.
func Large[T any](n int) []T {
	s := make([]T, n)
	if b := Bytes(s); len(b) >= hugePage {
		adviseHuge(wholePages(b))
	}
	return s
}

// Discard gives the pages of s back to the system without waiting for the garbage collector.
// T must hold no pointers, and the contents of s are undefined afterwards.
func Discard[T any](s []T) {
	if b := Bytes(s); len(b) >= 8*os.Getpagesize() {
		adviseFree(wholePages(b))
	}
}

// Bytes views s as its bytes in memory.
func Bytes[T any](s []T) []byte {
	var zero T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(zero)))
}

// View is the inverse of Bytes. T must hold no pointers and b must be aligned for it.
func View[T any](b []byte) []T {
	var zero T
	n := len(b) / int(unsafe.Sizeof(zero))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), n)
}

// String views b, which must never change again, as a string.
func String(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// StringBytes views s as bytes, which must not be written.
func StringBytes(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// wholePages returns the pages that lie wholly within b, since advice about a page reaches all that is on it.
func wholePages(b []byte) []byte {
	mask := os.Getpagesize() - 1
	b = b[int(-uintptr(unsafe.Pointer(unsafe.SliceData(b)))&uintptr(mask)):]
	return b[:len(b)&^mask]
}
