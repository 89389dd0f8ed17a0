//go:build !linux

package shuffle

func identityOf(string) string { return "" }
