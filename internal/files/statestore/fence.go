package statestore

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/superstep-graph/superstep/internal/files/s3client"
)

// Fencing keeps a holder that has been replaced from changing the store.
//
// Every change begins with a check that the store is still held. A process can freeze just after that check, so Put
// does two things more. On S3 it writes only over the version that this process knows, and so never over what a
// successor has written. And it reads the holder's record afterwards, so that when Put succeeds, the blob was there
// before any successor began to read.

// conflictAttempts bounds the tries of a conditional write.
const conflictAttempts = 5

// CheckHeld is the check before a change. A store that was never locked, as a worker's, passes.
func (s *Store) CheckHeld(ctx context.Context) error {
	if s.lock == nil || s.lock.leaseIsFresh() {
		return nil
	}
	return s.lock.verify(ctx)
}

// leaseIsFresh spares most changes a request. It asks both clocks, since the monotonic one stops while a machine
// sleeps.
func (l *lock) leaseIsFresh() bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	age := max(time.Since(l.renewed), time.Since(l.renewed.Round(0)))
	return l.replaced == nil && l.own.Term > 0 && age < l.own.Term/2
}

// verify reads the record, and fails from the first time that it is another's. One that is gone proves no successor.
func (l *lock) verify(ctx context.Context) error {
	if err := l.store.Replaced(); err != nil {
		return err
	}
	h, err := l.read(ctx)
	if err != nil || h.Token == "" || h.Token == l.own.Token {
		return err
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.replaced == nil {
		l.replaced = fmt.Errorf("%w by %s", ErrReplaced, h.describe(l.Role))
		if l.Replaced != nil {
			l.Replaced()
		}
	}
	return l.replaced
}

// put is Put for a store that is locked.
func (l *lock) put(ctx context.Context, key string, data []byte) error {
	if err := l.store.CheckHeld(ctx); err != nil {
		return err
	}
	if err := l.overwrite(ctx, key, data); err != nil {
		return err
	}
	return l.verify(ctx)
}

// overwrite expects the version that it has last written, or no blob. Any other may be a predecessor's, or its own
// from a write whose answer was lost. That is so if the store is still held after the version has been read.
func (l *lock) overwrite(ctx context.Context, key string, data []byte) error {
	l.mutex.Lock()
	expected := l.versions[key]
	l.mutex.Unlock()
	for range conflictAttempts {
		written, err := l.store.putIf(ctx, key, data, expected)
		if err == nil {
			l.mutex.Lock()
			l.versions[key] = written
			l.mutex.Unlock()
		}
		if !errors.Is(err, s3client.ErrConflict) {
			return err
		}
		expected, err = l.store.version(ctx, key)
		if err != nil {
			return err
		}
		if err := l.verify(ctx); err != nil {
			return err
		}
	}
	return l.store.describe("writing", key, s3client.ErrConflict)
}

// forget drops the versions of deleted blobs.
func (l *lock) forget(keys []string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, key := range keys {
		delete(l.versions, key)
	}
}
