//go:build !linux

package mem

func adviseHuge([]byte) {}

func adviseFree([]byte) {}

func mapPages(int, bool) []byte { return nil }

func unmapPages([]byte) {}
