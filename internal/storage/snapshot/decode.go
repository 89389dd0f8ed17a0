package snapshot

import (
	"runtime/debug"
	"sync/atomic"

	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Memory is the bottleneck long before this many threads, and each has a counter for every label.
const maxThreads = 16

// decoder goes over a file once. Each block has its elements checked by the rule for its array
// and then, while it is in the cache, its checksum compared.
type decoder struct {
	*layout
	file     []byte
	threads  int
	prefault func(file []byte, lo, hi int)
	// arrays holds the array behind each section, or nil for one that this release does not know.
	arrays []array
	// isOperand is set for the snapshot within a nested graph's.
	isOperand bool
}

func decode(file []byte, threads int, prefault func(file []byte, lo, hi int)) (p *store.Part, err error) {
	if err := checkByteOrder(); err != nil {
		return nil, err
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		r := recover()
		if _, isFault := r.(interface{ Addr() uintptr }); isFault {
			p = nil
			err = damaged("it was cut short or became unreadable while being opened")
		} else if r != nil {
			panic(r)
		}
	}()

	d := decoder{file: file, threads: min(parallel.Threads(threads), maxThreads), prefault: prefault}
	return d.decode()
}

func (d *decoder) decode() (_ *store.Part, err error) {
	d.layout, err = parseLayout(d.file)
	switch {
	case err != nil:
		return nil, err
	case len(d.file) < d.fileSize():
		return nil, errCutShort
	case len(d.file) > d.fileSize():
		return nil, errOverlong
	}
	c, err := d.bind()
	if err != nil {
		return nil, err
	}
	if err := c.checkLengths(); err != nil {
		return nil, err
	}
	if err := d.decodeOperand(c); err != nil {
		return nil, err
	}
	v := newValidator(c, d.threads)
	for _, stage := range []stage{standalone, dependent} {
		if err := d.verify(v.rules, stage); err != nil {
			return nil, err
		}
	}
	catalog, err := v.catalog()
	if err != nil {
		return nil, err
	}
	return c.part(catalog), nil
}

// bind returns contents whose arrays lie in the file and are not checked yet.
func (d *decoder) bind() (*contents, error) {
	positions := make(map[string]int, len(d.sections))
	for i, s := range d.sections {
		if _, repeated := positions[s.name]; repeated {
			return nil, damaged("it has section %q twice", s.name)
		}
		positions[s.name] = i
	}
	c := &contents{}
	_, c.weighted = positions[outWeightsSection]
	_, c.partitioned = positions[placementSection]
	_, c.rdf = positions[prefixEndsSection]
	if _, ok := positions[ranksSection]; ok {
		c.hierarchy = &store.Hierarchy{}
	}
	if _, ok := positions[operandSection]; ok {
		c.nesting = &store.Nesting{}
	}
	if i, ok := positions[propertyEndsSection]; ok {
		// Each property has sections of its own, so one beyond their number is reported as missing.
		c.values = make([]store.Strings, min(d.sections[i].size/8, len(d.sections)))
	}
	d.arrays = make([]array, len(d.sections))
	for _, f := range c.fields() {
		i, ok := positions[f.name]
		if !ok {
			return nil, damaged("it lacks section %q", f.name)
		}
		s := d.sections[i]
		if s.size%f.elementSize() != 0 {
			return nil, damaged("section %q ends inside an element", s.name)
		}
		f.view(d.file[s.offset : s.offset+s.size])
		d.arrays[i] = f.array
	}
	return c, nil
}

// verify covers the sections of one stage. Those without a rule belong to the first.
func (d *decoder) verify(rules map[array]rule, stage stage) error {
	type task struct{ section, block int }
	var tasks []task
	for i, s := range d.sections {
		if rules[d.arrays[i]].stage == stage {
			for block := range blocksIn(s.size) {
				tasks = append(tasks, task{i, block})
			}
		}
	}
	var failure atomic.Pointer[error]
	// Neighbouring blocks share a page table, whose lock two threads would fight over.
	const blocksPerTurn = 8
	parallel.For(d.threads, len(tasks), blocksPerTurn, func(thread, lo, hi int) {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		for _, t := range tasks[lo:hi] {
			if failure.Load() != nil {
				return
			}
			if err := d.verifyBlock(thread, t.section, t.block, rules[d.arrays[t.section]]); err != nil {
				failure.CompareAndSwap(nil, &err)
			}
		}
	})
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}

func (d *decoder) verifyBlock(thread, section, block int, r rule) error {
	s := d.sections[section]
	lo, hi := block*blockSize, min((block+1)*blockSize, s.size)
	start := s.offset + lo
	end := s.offset + aligned(hi)
	d.prefault(d.file, start, end)
	holds := true
	if r.holds != nil {
		// The rule goes first: it reads straight ahead, which fetches memory faster than the checksum does.
		size := d.arrays[section].elementSize()
		holds = r.holds(thread, lo/size, hi/size)
	}
	switch {
	case checksum(d.file[start:end]) != le.Uint32(d.file[d.sumsAt+sumSize*(s.firstBlock+block):]):
		return damaged("section %q has the wrong checksum", s.name)
	case !holds:
		return damaged("section %q does not fit the rest of the graph", s.name)
	}
	return nil
}
