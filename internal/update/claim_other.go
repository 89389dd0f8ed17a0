//go:build !unix

package update

func claim(string) (release func() error, err error) { return func() error { return nil }, nil }
