package statestore

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/superstep-graph/superstep/internal/files/s3client"
)

// One process of each role holds a store at a time, and the blob ROLE.holder names it.
//
// In a folder a file lock keeps the others out, and the system frees it when the process ends. On S3, and on a
// file system without locks, the holder has a lease: it rewrites its record five times in each term. A claimant
// watches the record. If that changes, the claimant is refused, and if it stays the same for a whole term, the
// claimant replaces it by a conditional write. Nobody compares the clocks of two machines.
//
// A holder may have been replaced without knowing it, for example while it was frozen. fence.go keeps it from
// doing harm.

const (
	holderVersion   = 1
	renewalsPerTerm = 5
)

// LeaseTerm is how long a holder without a file lock may stay silent before it can be replaced. Tests shorten it.
var LeaseTerm = 10 * time.Second

// ErrReplaced is wrapped by the error of every change to a store that another process has taken over.
var ErrReplaced = errors.New("the state has been taken over")

// Claim describes a process that wants a store for itself.
type Claim struct {
	// Role is "master" or "server". One of each can share a store, since their keys differ.
	Role string
	// Name tells a person which one this is. The host and the process id are added to it.
	Name string
	// LockFolder locks a folder itself as well, which is the only lock that the first release's server knows.
	LockFolder bool
	Logger     *slog.Logger
	// Replaced, if given, is called once if another process takes over. It must not block.
	Replaced func()
}

// holder is the content of ROLE.holder, as JSON.
type holder struct {
	Version int `json:"version"`
	// Token is new for each claim.
	Token string    `json:"token"`
	Name  string    `json:"name,omitempty"`
	Host  string    `json:"host"`
	PID   int       `json:"pid"`
	Since time.Time `json:"since"`
	// Term is 0 if there is no lease to wait for: the holder has a file lock, or has given the store up.
	Term     time.Duration `json:"term_ns,omitempty"`
	Renewals int64         `json:"renewals,omitempty"`
}

func (h holder) describe(role string) string {
	if h.Token == "" {
		return "another " + role
	}
	if h.Name != "" {
		role += " " + h.Name
	}
	return fmt.Sprintf("another %s (process %d on %s, since %s)", role, h.PID, h.Host, h.Since.Format(time.RFC3339))
}

// lock is a claim on a store.
type lock struct {
	Claim
	store *Store
	// own does not change once the lock is held.
	own   holder
	files fileLocks
	// stop ends the goroutine that keeps the lock, and waits for it.
	stop func()

	mutex sync.Mutex
	// renewed is when the last write of the record that succeeded was begun.
	renewed  time.Time
	replaced error
	// versions has the version that this process has given to each blob that it has put.
	versions map[string]string
}

// Lock holds the store until Close, or fails with the name of the process that does. It must be called before the
// store is shared among goroutines. After a holder with a lease has been killed, it takes one LeaseTerm.
func (s *Store) Lock(ctx context.Context, claim Claim) error {
	host, _ := os.Hostname()
	l := &lock{Claim: claim, store: s, versions: map[string]string{}}
	l.Logger = cmp.Or(l.Logger, slog.New(slog.DiscardHandler))
	l.own = holder{
		Version: holderVersion, Token: rand.Text(), Name: claim.Name,
		Host: cmp.Or(host, "an unknown host"), PID: os.Getpid(), Since: time.Now().UTC(),
	}
	if err := l.acquire(ctx); err != nil {
		return errors.Join(err, l.files.unlock())
	}
	s.lock = l
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var keeping sync.WaitGroup
	interval := LeaseTerm / renewalsPerTerm
	keeping.Go(func() { l.keep(ctx, interval) })
	l.stop = func() {
		cancel()
		keeping.Wait()
	}
	return nil
}

// Replaced returns an error that names the process that has taken the store over, if one is known to have.
func (s *Store) Replaced() error {
	if s.lock == nil {
		return nil
	}
	s.lock.mutex.Lock()
	defer s.lock.mutex.Unlock()
	return s.lock.replaced
}

func (l *lock) key() string { return l.Role + ".holder" }

func (l *lock) refusal(h holder) error {
	return fmt.Errorf("%s is in use by %s; stop that one, or use another state", l.store.name(), h.describe(l.Role))
}

// read returns the zero holder if the record is missing or damaged.
func (l *lock) read(ctx context.Context) (holder, error) {
	data, err := l.store.Get(ctx, l.key())
	if errors.Is(err, ErrNotFound) || errors.Is(err, ErrCorrupt) {
		return holder{}, nil
	} else if err != nil {
		return holder{}, err
	}
	var h holder
	err = json.Unmarshal(data, &h)
	if h.Version > holderVersion {
		return holder{}, fmt.Errorf("%s has version %d, from a later release", l.key(), h.Version)
	} else if err != nil {
		return holder{}, nil //nolint:nilerr // It is damaged.
	}
	return h, nil
}

func (l *lock) acquire(ctx context.Context) error {
	if f, isFolder := l.store.backend.(*folder); isFolder {
		if err := l.lockFiles(ctx, f); err != nil {
			return err
		}
	}
	if len(l.files) == 0 {
		l.own.Term = LeaseTerm
	}
	record, err := json.Marshal(l.own)
	if err != nil {
		return err
	}
	for range conflictAttempts {
		version, err := l.awaitExpiry(ctx)
		if err != nil {
			return err
		}
		l.renewed = time.Now()
		l.versions[l.key()], err = l.store.putIf(ctx, l.key(), record, version)
		if err != nil && len(l.files) > 0 && ctx.Err() == nil {
			// A folder that is full or read-only can still be read, and the file lock holds without a record.
			l.Logger.Warn("cannot record who holds the state", "error", err)
			unchanged, err := l.read(ctx)
			l.own.Token = unchanged.Token
			return err
		}
		if !errors.Is(err, s3client.ErrConflict) {
			return err
		}
	}
	return l.store.describe("writing", l.key(), s3client.ErrConflict)
}

// awaitExpiry returns the version of the record once its lease has ended. It fails if the lease is renewed.
func (l *lock) awaitExpiry(ctx context.Context) (string, error) {
	var first holder
	var firstSeen time.Time
	for {
		asked := time.Now()
		// The version is read first, so that a write based on it fails if the record is a later one.
		version, err := l.store.version(ctx, l.key())
		if err != nil {
			return "", err
		}
		h, err := l.read(ctx)
		switch {
		case err != nil, h.Term <= 0, h.Token == l.own.Token:
			return version, err
		case firstSeen.IsZero():
			first = h
			firstSeen = time.Now()
			l.Logger.Info("waiting to see whether the state's holder is alive", "holder", h.describe(l.Role), "for",
				h.Term)
		case h.Token != first.Token || h.Renewals != first.Renewals:
			return "", l.refusal(h)
		case asked.Sub(firstSeen) >= h.Term:
			return version, nil
		}
		select {
		case <-time.After(h.Term / renewalsPerTerm / 4):
		case <-ctx.Done():
			return "", context.Cause(ctx)
		}
	}
}

// keep renews the lease, or under a file lock only looks at the record, so that even an idle holder learns that it
// has been replaced. It outlasts a store that is out of order.
func (l *lock) keep(ctx context.Context, interval time.Duration) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	record := l.own
	failing := false
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		record.Renewals++
		err := l.renew(ctx, record)
		if errors.Is(err, ErrReplaced) || ctx.Err() != nil {
			return
		}
		if err != nil && !failing {
			l.Logger.Warn("cannot renew the hold on the state", "error", err)
		}
		failing = err != nil
	}
}

// renew reads before it writes, for the sake of stores that take no heed of conditions.
func (l *lock) renew(ctx context.Context, record holder) error {
	began := time.Now()
	if err := l.verify(ctx); err != nil || l.own.Term == 0 {
		return err
	}
	data, err := json.Marshal(record)
	if err != nil {
		return err
	}
	if err := l.overwrite(ctx, l.key(), data); err != nil {
		return err
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.renewed = began
	return nil
}

// release ends a lease early, so that the next holder need not wait. The record stays, since a process that this
// one has replaced may yet wake and must find that it is not the holder.
func (l *lock) release() error {
	l.stop()
	ctx, cancel := context.WithTimeout(context.Background(), releaseTimeout)
	defer cancel()
	if l.own.Term > 0 {
		record := l.own
		record.Term = 0
		_ = l.renew(ctx, record) // Otherwise the lease runs out.
	}
	return l.files.unlock()
}

// releaseTimeout keeps a dead store from holding up a process that is ending.
const releaseTimeout = 3 * time.Second
