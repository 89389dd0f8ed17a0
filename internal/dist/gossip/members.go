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

// memberTable copies the members out of memberlist's events. Its own list cannot be read safely: that
// hands out pointers to records which it goes on changing.
type memberTable struct {
	self    string
	changed chan struct{}

	mutex   sync.Mutex
	members map[string]Member
}

func newMemberTable(self string) *memberTable {
	return &memberTable{self: self, changed: make(chan struct{}, 1), members: map[string]Member{}}
}

func (r *memberTable) NotifyJoin(node *memberlist.Node) { r.NotifyUpdate(node) }

func (r *memberTable) NotifyUpdate(node *memberlist.Node) {
	member := Member{Name: node.Name}
	if json.Unmarshal(node.Meta, &member.Meta) != nil {
		member.Meta = Meta{}
	}
	r.change(node.Name, func() { r.members[node.Name] = member })
}

func (r *memberTable) NotifyLeave(node *memberlist.Node) {
	r.change(node.Name, func() { delete(r.members, node.Name) })
}

// change runs under memberlist's lock, so it must not wait for whoever listens.
func (r *memberTable) change(name string, edit func()) {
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

func (r *memberTable) report(life context.Context, onChange func()) {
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

func (r *memberTable) all() []Member {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.SortedFunc(maps.Values(r.members), func(a, b Member) int { return strings.Compare(a.Name, b.Name) })
}

func (r *memberTable) has(name string) bool {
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
