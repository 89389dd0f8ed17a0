package statestore

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/gofrs/flock"
)

// fileLockWait lets a process that has just been killed end, and one that has just begun write its record.
const fileLockWait = 500 * time.Millisecond

var errLocked = errors.New("locked")

// fileLocks are those that a process holds in one folder.
type fileLocks []*flock.Flock

// lockFiles takes no lock, and succeeds, where the file system has none.
func (l *lock) lockFiles(ctx context.Context, f *folder) error {
	path := f.path(l.Role + ".lock")
	// NFS locks only files that are open for writing. One that belongs to another user may not allow that.
	err := l.files.add(ctx, path, os.O_CREATE|os.O_RDWR)
	if errors.Is(err, fs.ErrPermission) {
		err = l.files.add(ctx, path, os.O_RDONLY)
	}
	if errors.Is(err, errLocked) {
		h, _ := l.read(ctx) // Without the record, the holder goes unnamed.
		return l.refusal(h)
	}
	if l.LockFolder && errors.Is(l.files.add(ctx, f.root, os.O_RDONLY), errLocked) {
		return l.refusal(holder{})
	}
	if len(l.files) == 0 {
		l.Logger.Debug("the state cannot be locked, so it is leased", "error", err)
	}
	return ctx.Err()
}

func (held *fileLocks) add(ctx context.Context, path string, flag int) error {
	file := flock.New(path, flock.SetFlag(flag), flock.SetPermissions(0o666))
	locked, err := file.TryLock()
	if err != nil {
		return err
	}
	if !locked {
		ctx, cancel := context.WithTimeout(ctx, fileLockWait)
		defer cancel()
		locked, _ = file.TryLockContext(ctx, fileLockWait/10)
	}
	if !locked {
		return errLocked
	}
	*held = append(*held, file)
	return nil
}

// unlock leaves the files in place. If they were deleted, two processes could lock two files of one name.
func (held fileLocks) unlock() (err error) {
	for _, file := range held {
		err = errors.Join(err, file.Unlock())
	}
	return err
}
