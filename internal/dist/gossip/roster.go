package gossip

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/memberlist"
)

// roster copies the members out of memberlist's events. Its own list cannot be read safely: that
// hands out pointers to records which it goes on changing.
type roster struct {
	self    string
	changed chan struct{}

	mutex   sync.Mutex
	members map[string]Member
}

func newRoster(self string) *roster {
	return &roster{self: self, changed: make(chan struct{}, 1), members: map[string]Member{}}
}

func (r *roster) NotifyJoin(node *memberlist.Node) { r.NotifyUpdate(node) }

func (r *roster) NotifyUpdate(node *memberlist.Node) {
	member := Member{Name: node.Name}
	if json.Unmarshal(node.Meta, &member.Meta) != nil {
		member.Meta = Meta{}
	}
	r.change(node.Name, func() { r.members[node.Name] = member })
}

func (r *roster) NotifyLeave(node *memberlist.Node) {
	r.change(node.Name, func() { delete(r.members, node.Name) })
}

// change runs under memberlist's lock, so it must not wait for whoever listens.
func (r *roster) change(name string, edit func()) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	edit()
	if name != r.self {
		select {
		case r.changed <- struct{}{}:
		default:
		}
	}
}

func (r *roster) report(life context.Context, onChange func()) {
	for {
		select {
		case <-r.changed:
		case <-life.Done():
		}
		if life.Err() != nil {
			return
		}
		onChange()
	}
}

func (r *roster) all() []Member {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.SortedFunc(maps.Values(r.members), func(a, b Member) int { return strings.Compare(a.Name, b.Name) })
}

func (r *roster) has(name string) bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	_, ok := r.members[name]
	return ok
}

// announcement is a memberlist.Delegate that carries an encoded Meta and nothing else.
type announcement []byte

func (a announcement) NodeMeta(int) []byte           { return a }
func (announcement) NotifyMsg([]byte)                {}
func (announcement) GetBroadcasts(int, int) [][]byte { return nil }
func (announcement) LocalState(bool) []byte          { return nil }
func (announcement) MergeRemoteState([]byte, bool)   {}
