//go:build unix

package update_test

import (
	"strings"
	"testing"
)

func TestOnlyOneLogIsOpenInAFolder(t *testing.T) {
	first, dir := logOf(t, "a")
	if _, _, err := entries(t, dir); err == nil || !strings.Contains(err.Error(), "another server is using it") {
		t.Errorf("got %v", err)
	}
	check(t, first.Close())
	if _, names, err := entries(t, dir); err != nil || len(names) != 1 {
		t.Errorf("got %v, %v", names, err)
	}
}
