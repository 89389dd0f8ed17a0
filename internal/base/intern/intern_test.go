package intern

import (
	"bytes"
	"fmt"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

// Few different bytes make repeats and names that differ only in length or in trailing zeros.
var nearNames = rapid.SliceOfN(rapid.SampledFrom([]byte{0, 'a', 0xff}), 0, 2*MaxShort)

func TestNumbersStandForNames(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table := New()
		batch := table.NewBatch()
		for _, names := range rapid.SliceOf(rapid.SliceOf(nearNames)).Draw(t, "batches") {
			for _, name := range names {
				reused := slices.Clone(name)
				batch.Add(reused)
				clear(reused)
			}
			numbers := make([]uint32, len(names))
			batch.Resolve(numbers)
			for i, number := range numbers {
				if !bytes.Equal(table.Name(number), names[i]) || table.Number(names[i]) != number ||
					int(number) >= table.Bound() {
					t.Fatalf("%q has the number %d, which stands for %q", names[i], number, table.Name(number))
				}
			}
		}
	})
}

func TestThreadsAgree(t *testing.T) {
	const threads, count, perBatch = 4, 20_000, 500
	name := func(i int) []byte { return fmt.Appendf(nil, "%0*d", i%12, i) }
	table := New()
	var numbers [threads][count]uint32
	var group sync.WaitGroup
	for thread := range threads {
		group.Go(func() {
			batch := table.NewBatch()
			for i := range count {
				batch.Add(name(i))
				if (i+1)%perBatch == 0 {
					batch.Resolve(numbers[thread][i+1-perBatch:])
				}
			}
		})
	}
	group.Wait()
	for i, number := range numbers[0] {
		if !bytes.Equal(table.Name(number), name(i)) {
			t.Fatalf("%q came back as %q", name(i), table.Name(number))
		}
	}
	for thread := range threads {
		if numbers[thread] != numbers[0] {
			t.Errorf("thread %d got other numbers", thread)
		}
	}
	if table.Bound() > 2*count || table.Overflowed() {
		t.Errorf("%d names have the bound %d", count, table.Bound())
	}
}

func TestLongNamesWithOneKeyStayApart(t *testing.T) {
	table := New()
	var places []uint32
	for _, name := range []string{"the first", "the second", "the first"} {
		places = append(places, table.place(&table.shards[0], longTag|1, []byte(name)))
	}
	if !slices.Equal(places, []uint32{0, 1, 0}) {
		t.Errorf("got the places %v", places)
	}
}

func TestShortKeyIsTheBytesAndTheLength(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.SliceOfN(rapid.Byte(), 0, MaxShort).Draw(t, "name")
		want := uint64(len(name)) << 56
		for i, c := range name {
			want |= uint64(c) << (8 * i)
		}
		if got := ShortKey(name); got != want {
			t.Fatalf("got %#x, want %#x", got, want)
		}
	})
}

func TestBatchHoldsNoCopiesOfAVeryLongName(t *testing.T) {
	table := New()
	batch := table.NewBatch()
	hub := bytes.Repeat([]byte("h"), maxCopied+1)
	for _, names := range [][][]byte{{hub, []byte("a"), hub, hub[1:], hub}, {[]byte("b"), hub}} {
		for _, name := range names {
			batch.Add(name)
		}
		if len(batch.text) > maxCopied {
			t.Errorf("the batch holds %d bytes", len(batch.text))
		}
		numbers := make([]uint32, len(names))
		batch.Resolve(numbers)
		for i, number := range numbers {
			if !bytes.Equal(table.Name(number), names[i]) {
				t.Errorf("name %d came back as %.20q", i, table.Name(number))
			}
		}
	}
}
