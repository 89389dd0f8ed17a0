//go:build !linux

package snapshot

func prefault([]byte, int, int) {}
