package account

import (
	"fmt"
	"runtime/pprof"
	"strconv"
	"strings"
)

// This file reads the text form of the runtime's profiles. A record is a line of counts and return addresses, and
// the lines after it begin with "#". The first example is of the heap, and the second of the goroutines.
//
//	3: 6291456 [4: 8388608] @ 0x4a1b2c 0x4a1d10 0x47e0e1
//
//	2 @ 0x4a1b2c 0x47e0e1
//	# labels: {"superstep_job":"17"}

// deepStack is the most calls that the runtime records of a stack, unless GODEBUG sets profstackdepth.
const deepStack = 128

// jobLabel is the key of the pprof label that tells the goroutines of jobs apart. A goroutine inherits the labels of
// the one that starts it.
const jobLabel = "superstep_job"

type textRecord struct {
	counts string
	stack  []uintptr
	// job is the value of jobLabel.
	job string
}

// truncated allows for the runtime's own innermost calls, which a profile leaves out.
func (r textRecord) truncated() bool { return len(r.stack) > deepStack-8 }

func readProfileText(name string) []textRecord {
	var text strings.Builder
	_ = pprof.Lookup(name).WriteTo(&text, 1) // A Builder does not fail.
	var records []textRecord
	for line := range strings.Lines(text.String()) {
		if strings.HasPrefix(line, "# labels:") && len(records) > 0 {
			_, value, _ := strings.Cut(line, `"`+jobLabel+`":"`)
			records[len(records)-1].job, _, _ = strings.Cut(value, `"`)
		}
		counts, addresses, isRecord := strings.Cut(line, " @ 0x")
		if !isRecord || line[0] == '#' {
			continue
		}
		r := textRecord{counts: counts}
		for field := range strings.FieldsSeq(addresses) {
			address, _ := strconv.ParseUint(strings.TrimPrefix(field, "0x"), 16, 64) // Zero is no function.
			r.stack = append(r.stack, uintptr(address))
		}
		records = append(records, r)
	}
	return records
}

func deepRecords() []heapRecord {
	var records []heapRecord
	for _, r := range readProfileText("heap") {
		var objects, bytes int64
		_, err := fmt.Sscanf(r.counts, "%d: %d", &objects, &bytes)
		if err == nil && bytes > 0 {
			records = append(records, heapRecord{unsample(objects, bytes), r.stack, r.truncated()})
		}
	}
	return records
}
