package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/superstep-graph/superstep/internal/files/statestore"
)

const markKey = "master"

// Mark writes the master's id to its store, so that workers can tell that they see the same one.
func Mark(ctx context.Context, store *statestore.Store, master string) error {
	return store.Put(ctx, markKey, []byte(master))
}

// OpenShared opens a master's store from a worker.
func OpenShared(ctx context.Context, location, master string) (*statestore.Store, error) {
	unshared := fmt.Errorf("%s is not shared with the master; give it a state that all can reach", location)
	if _, err := os.Stat(location); err != nil && !strings.Contains(location, "://") {
		return nil, unshared
	}
	store, err := statestore.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	mark, err := store.Get(ctx, markKey)
	if errors.Is(err, statestore.ErrNotFound) || err == nil && string(mark) != master {
		err = unshared
	}
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}
