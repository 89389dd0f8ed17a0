//go:build !linux

package memlimit

// Used returns the bytes that the process holds.
func Used() int64 { return heldByRuntime() }

func available() int64 { return 0 }
