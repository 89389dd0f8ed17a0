package shuffle

import (
	"fmt"
	"syscall"
)

func identityOf(path string) string {
	var s syscall.Stat_t
	err := syscall.Stat(path, &s)
	return fmt.Sprint(s.Dev, s.Ino, s.Ctim, err)
}
