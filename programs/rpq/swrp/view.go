package swrp

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
)

// The labels that the rooted view adds.
const (
	nameLabel     = "id"
	unlabelledTag = "node"
)

// rootedView gives a graph a root, and turns the names, labels and properties of its vertices into edges. A vertex
// ann with the label Person and the property age = 30 becomes
//
//	{Person: {id: {ann: {}}, age: {30: {}}}}
//
// and keeps its edges.
func (r *run) rootedView() (*source, error) {
	d := r.driver
	d.SetGraph(d.Graph())
	v := &view{
		alphabet:   r.alphabet,
		local:      d.Local(),
		out:        d.Local().Select(pregel.Out()),
		properties: d.PropertyNames(),
		numbers:    map[string]uint64{},
		values:     map[string]bool{},
		edges:      make([]padded[derived.List], d.Threads()),
	}
	v.unshared = r.spec.Closest != nil
	for i, label := range r.alphabet.query {
		if !label.Keyword {
			v.numbers[label.Text] = r.alphabet.numbers[i]
		}
	}
	if _, err := pregel.RunPartitions(d, rootPhase, v); err != nil {
		return nil, err
	}
	return r.derivedSource(rootPhase, gather(v.edges))
}

// view is the program that makes the rooted view. In three supersteps it asks for the number of each text, answers
// in the partition that the hash of the text picks, and lists the edges.
type view struct {
	alphabet   *alphabet
	local      pregel.LocalGraph
	out        *pregel.Edges
	properties []string
	// numbers has the label of each text.
	numbers map[string]uint64
	// values has the names and the values of properties in this partition.
	values map[string]bool
	edges  []padded[derived.List]
	// unshared gives each name and value vertices of its own, since sharing them would shorten distances.
	unshared bool
}

// textRequest asks for the numbers of texts, and comes back with them.
type textRequest struct {
	From    int
	Texts   []string
	Numbers pregel.List[uint64]
}

// pendingNumber stands for a number that has been asked for.
const pendingNumber = epsilon

func (v *view) Compute(p *pregel.Partition[struct{}, textRequest], inbox []textRequest) {
	switch p.Superstep() {
	case 0:
		v.ask(p)
	case 1:
		for _, m := range inbox {
			if p.Interrupted() {
				return
			}
			for _, text := range m.Texts {
				m.Numbers = append(m.Numbers, v.number(text))
			}
			p.Send(m.From, m)
		}
	default:
		for _, m := range inbox {
			if p.Interrupted() {
				return
			}
			for i, text := range m.Texts {
				v.numbers[text] = m.Numbers[i]
			}
		}
		p.Halt()
		if v.unshared {
			clear(v.values)
		}
		for text := range v.values {
			if p.Interrupted() {
				return
			}
			number := v.numbers[text]
			leaf := derived.Key(1, 0, p.Partitions())
			v.edges[0].value.Add(derived.Edge{Source: v.textKey(number), Label: number, Target: leaf})
		}
		p.Parallel(p.Len(), 1<<12, func(t *pregel.Thread, lo, hi int) {
			for slot := uint32(lo); slot < uint32(hi) && !t.Interrupted(); slot++ {
				if !p.Removed(slot) {
					v.list(t, slot)
				}
			}
		})
	}
}

// number returns that of a text, which is pendingNumber if another partition gives it.
func (v *view) number(text string) uint64 {
	number, ok := v.numbers[text]
	if ok {
		return number
	}
	switch label, known := v.local.EdgeLabelNumber(text); {
	case known:
		number = uint64(label)
	case pregel.HashPartition(text, v.local.Partitions()) == v.local.Partition():
		number = v.alphabet.addText(text)
	default:
		number = pendingNumber
	}
	v.numbers[text] = number
	return number
}

// visitTexts shows the texts of a partition that the view turns into labels, some more than once.
func visitTexts(t *pregel.Thread, properties []string, key, value func(text string)) {
	for _, text := range slices.Concat([]string{nameLabel, unlabelledTag}, t.LabelNames(), properties) {
		key(text)
	}
	for slot := uint32(0); int(slot) < t.Len() && !t.Interrupted(); slot++ {
		value(t.Name(slot))
		for _, text := range t.Properties(slot) {
			value(text)
		}
	}
}

func (v *view) ask(p *pregel.Partition[struct{}, textRequest]) {
	const textsPerMessage = 256
	visitTexts(p.Thread, v.properties,
		func(text string) { v.number(text) },
		func(text string) { v.values[text] = true })
	for text := range v.values {
		if p.Interrupted() {
			return
		}
		v.number(text)
	}
	wanted := make([][]string, p.Partitions())
	for text, number := range v.numbers {
		if p.Interrupted() {
			return
		}
		if number == pendingNumber {
			owner := pregel.HashPartition(text, len(wanted))
			wanted[owner] = append(wanted[owner], text)
		}
	}
	for owner, texts := range wanted {
		for some := range slices.Chunk(texts, textsPerMessage) {
			p.Send(owner, textRequest{From: p.Partition(), Texts: some})
		}
	}
}

// After the root and the leaf, a partition's even keys are its vertices, and its odd ones are the
// graphs {text: {}}.

func (v *view) vertexKey(slot uint32) uint64 {
	partition, slot := pregel.SplitID(v.local.ID(slot))
	return derived.Key(2+2*uint64(slot), partition, v.local.Partitions())
}

func (v *view) textKey(number uint64) uint64 {
	partitions := v.local.Partitions()
	return derived.Key(3+2*(number/uint64(partitions)), derived.Owner(number, partitions), partitions)
}

// list adds the edges of one vertex.
func (v *view) list(t *pregel.Thread, slot uint32) {
	own := v.vertexKey(slot)
	edges := &v.edges[t.ThreadIndex()].value
	private := 3 + 4*uint64(slot)*uint64(1+len(v.properties))
	attach := func(name, text string) {
		value := v.textKey(v.numbers[text])
		if v.unshared {
			value = derived.Key(private, v.local.Partition(), v.local.Partitions())
			leaf := derived.Key(private+2, v.local.Partition(), v.local.Partitions())
			edges.Add(derived.Edge{Source: value, Label: v.numbers[text], Target: leaf})
			private += 4
		}
		edges.Add(derived.Edge{Source: own, Label: v.numbers[name], Target: value})
	}
	for run := range v.out.Runs(slot) {
		for _, w := range run.Neighbors {
			if t.Interrupted() {
				return
			}
			edges.Add(derived.Edge{Source: own, Label: uint64(run.Label), Target: v.vertexKey(w)})
		}
	}
	attach(nameLabel, v.local.Name(slot))
	for name, text := range v.local.Properties(slot) {
		attach(name, text)
	}
	labels := v.local.LabelNumbers(slot)
	for _, label := range labels {
		edges.Add(derived.Edge{Source: rootKey, Label: v.numbers[v.local.LabelNames()[label]], Target: own})
	}
	if len(labels) == 0 {
		edges.Add(derived.Edge{Source: rootKey, Label: v.numbers[unlabelledTag], Target: own})
	}
}
