//go:build !linux

package mem

func adviseHuge([]byte) {}

func adviseFree([]byte) {}

func mapPages(int) []byte { return nil }

func unmapPages([]byte) {}
