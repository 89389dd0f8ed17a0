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

func (t *memberTable) NotifyJoin(node *memberlist.Node) { t.NotifyUpdate(node) }

func (t *memberTable) NotifyUpdate(node *memberlist.Node) {
	member := Member{Name: node.Name}
	if json.Unmarshal(node.Meta, &member.Meta) != nil {
		member.Meta = Meta{}
	}
	t.change(node.Name, func() { t.members[node.Name] = member })
}

func (t *memberTable) NotifyLeave(node *memberlist.Node) {
	t.change(node.Name, func() { delete(t.members, node.Name) })
}

// change runs under memberlist's lock, so it must not wait for whoever listens.
func (t *memberTable) change(name string, edit func()) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	edit()
	if name != t.self {
		select {
		case t.changed <- struct{}{}:
		default:
		}
	}
}

func (t *memberTable) report(life context.Context, onChange func()) {
	for {
		select {
		case <-t.changed:
		case <-life.Done():
		}
		if life.Err() != nil {
			return
		}
		onChange()
	}
}

func (t *memberTable) all() []Member {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return slices.SortedFunc(maps.Values(t.members), func(a, b Member) int { return strings.Compare(a.Name, b.Name) })
}

func (t *memberTable) has(name string) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	_, ok := t.members[name]
	return ok
}

// announcement is a memberlist.Delegate that carries an encoded Meta and nothing else.
type announcement []byte

func (a announcement) NodeMeta(int) []byte           { return a }
func (announcement) NotifyMsg([]byte)                {}
func (announcement) GetBroadcasts(int, int) [][]byte { return nil }
func (announcement) LocalState(bool) []byte          { return nil }
func (announcement) MergeRemoteState([]byte, bool)   {}
