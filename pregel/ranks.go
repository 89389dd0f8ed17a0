package pregel

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/base/memlimit"
)

// Ranks gives each vertex its place in the order of names, from 0. Unlike an id, it is the same however the graph
// is partitioned, and so suits breaking ties.
//
// It is a sample sort (Frazer and McKellar, 1970). A few names from each
// partition give the splitters, which cut the order into one bucket for each partition. Each then ranks its bucket.
//
// Cost: five supersteps and O(V log V), in which each name is sent once.
func Ranks(d *Driver) (*Values[uint32], error) {
	ranks := NewValues[uint32](d)
	_, err := RunPartitions(d, "rank", ranking{ranks, d.IntegerNames()})
	return ranks, err
}

type ranking struct {
	ranks    *Values[uint32]
	integers bool
}

// sortedSlots has a partition's vertices in name order.
type sortedSlots = List[Slot]

type nameList struct {
	From int
	// First is the position of the first name among the sender's, and so counts those before the bucket.
	First int
	Names []string
	Ranks List[uint32]
}

type sortingPartition = Partition[sortedSlots, nameList]

func (r ranking) Compute(p *sortingPartition, inbox []nameList) {
	p.Halt()
	switch p.Superstep() {
	case 0:
		r.sortOwn(p)
	case 1:
		r.chooseSplitters(p, inbox)
	case 2:
		dealNames(p, inbox[0].Names)
	case 3:
		r.rankBucket(p, inbox)
	case 4:
		for _, list := range inbox {
			for i, rank := range list.Ranks {
				r.ranks.Local()[(*p.State())[list.First+i]] = rank
			}
		}
	}
}

func namesOf(t *Thread, vertices []Slot) []string {
	names := make([]string, len(vertices))
	for i, v := range vertices {
		names[i] = t.Name(v)
	}
	return names
}

func (r ranking) sortOwn(p *sortingPartition) {
	const samplesPerPartition = 64
	var present []Slot
	for v := range Slot(p.Len()) {
		if !p.Removed(v) {
			present = append(present, v)
		}
	}
	own := r.order(p.Thread, namesOf(p.Thread, present))
	for i, position := range own {
		own[i] = present[position]
	}
	if p.Partitions() == 1 {
		for rank, v := range own {
			r.ranks.Local()[v] = uint32(rank)
		}
		return
	}
	// The offsets differ, or partitions that are alike would all sample the same places.
	stride := 1 + int(p.NumVertices())/(samplesPerPartition*p.Partitions())
	var samples []string
	for i := stride * p.Partition() / p.Partitions(); i < len(own); i += stride {
		samples = append(samples, p.Name(own[i]))
	}
	*p.State() = own
	p.Send(0, nameList{Names: samples})
}

func joinNames(lists []nameList) (names []string) {
	for _, list := range lists {
		names = append(names, list.Names...)
	}
	return names
}

func (r ranking) chooseSplitters(p *sortingPartition, inbox []nameList) {
	samples := joinNames(inbox)
	slices.SortFunc(samples, p.CompareNames)
	var splitters []string
	for i := 1; i < p.Partitions() && len(samples) > 0; i++ {
		splitters = append(splitters, samples[i*len(samples)/p.Partitions()])
	}
	for peer := range p.Partitions() {
		p.Send(peer, nameList{Names: splitters})
	}
}

func dealNames(p *sortingPartition, splitters []string) {
	names := namesOf(p.Thread, *p.State())
	first := 0
	for peer := range len(splitters) + 1 {
		end := len(names)
		if peer < len(splitters) {
			end = sort.Search(end, func(i int) bool { return p.CompareNames(names[i], splitters[peer]) >= 0 })
		}
		p.Send(peer, nameList{From: p.Partition(), First: first, Names: names[first:end]})
		first = end
	}
}

func (r ranking) rankBucket(p *sortingPartition, inbox []nameList) {
	names := joinNames(inbox)
	before := 0
	for _, list := range inbox {
		before += list.First
	}
	ranks := make([]uint32, len(names))
	for place, i := range r.order(p.Thread, names) {
		ranks[i] = uint32(before + place)
	}
	for _, list := range inbox {
		p.Send(list.From, nameList{First: list.First, Ranks: ranks[:len(list.Names)]})
		ranks = ranks[len(list.Names):]
	}
}

// order returns the positions of some names, in name order.
func (r ranking) order(t *Thread, names []string) []uint32 {
	// The key settles most comparisons without a look at the names.
	type entry struct {
		key      uint64
		position uint32
	}
	entries := make([]entry, len(names))
	shared := sharedPrefix(names)
	for i, name := range names {
		if r.integers {
			number, _ := strconv.ParseInt(name, 10, 64) // One that is out of range comes back as the nearest.
			entries[i] = entry{uint64(number) ^ 1<<63, uint32(i)}
		} else {
			var start [8]byte
			copy(start[:], name[shared:])
			entries[i] = entry{binary.BigEndian.Uint64(start[:]), uint32(i)}
		}
	}
	memlimit.SortFunc(entries, func(a, b entry) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return t.CompareNames(names[a.position], names[b.position])
	}, t.Interrupted)
	order := make([]uint32, len(entries))
	for i, e := range entries {
		order[i] = e.position
	}
	return order
}

// sharedPrefix returns the number of bytes with which all names start alike.
func sharedPrefix(names []string) int {
	if len(names) == 0 {
		return 0
	}
	prefix := names[0]
	for _, name := range names {
		if strings.HasPrefix(name, prefix) {
			continue
		}
		n := 0
		for n < len(name) && name[n] == prefix[n] {
			n++
		}
		prefix = prefix[:n]
	}
	return len(prefix)
}
