//go:build unix

package update

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// claim locks a folder until release is called or the process ends. Where the file system has no locks, it succeeds.
func claim(dir string) (release func() error, err error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	if errors.Is(unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		return nil, errors.Join(errors.New("another server is using it"), folder.Close())
	}
	// A child process shares the lock between fork and exec, so closing alone might not free it.
	return func() error {
		_ = unix.Flock(int(folder.Fd()), unix.LOCK_UN) // It fails where there is no lock.
		return folder.Close()
	}, nil
}
