package results

import (
	"bytes"
	"testing"
)

func FuzzRecord(f *testing.F) {
	f.Add([]byte("\x02a\nb\n"))
	f.Add([]byte("\x80"))
	f.Add([]byte("\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"))
	f.Fuzz(func(t *testing.T, record []byte) {
		if chunk, count, ok := splitRecord(record); ok &&
			(count < 0 || len(chunk) >= len(record) || !bytes.HasSuffix(record, chunk)) {
			t.Fatalf("%q has %d rows in %q", record, count, chunk)
		}
	})
}
