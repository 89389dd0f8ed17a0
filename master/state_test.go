package master

import (
	"encoding/json"
	"errors"
	"strconv"
	"testing"

	"github.com/superstep-graph/superstep/internal/files/statestore"
)

const soundRecord = `{"version": 1, "id": "j", "state": "running", "checkpoints": [{"name": "1-1", "partitions": 2}]}`

func TestRecordsThatCannotBeUsed(t *testing.T) {
	for text, damaged := range map[string]bool{
		`{"version": 2, "id": 7}`:                      false,
		`{"version": 1, "id": 7}`:                      true,
		`{"id": "j", "state": "queued"}`:               true,
		`{"version": 1, "id": "k", "state": "queued"}`: true,
		`{"version": 1, "id": "j", "state": "asleep"}`: true,
		`{"version": 1, "id": "j", "state": "running", "checkpoints": [{"partitions": -1}]}`: true,
	} {
		if _, err := decodeRecord([]byte(text), "j"); err == nil || errors.Is(err, statestore.ErrCorrupt) != damaged {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestWarningLimit(t *testing.T) {
	m := new(Master)
	j := new(job)
	for i := range maxWarnings + 1 {
		m.warn(j, strconv.Itoa(i))
		m.warn(j, "0")
		if len(j.Warnings) != min(i+1, maxWarnings) {
			t.Fatalf("%d of %d are kept", len(j.Warnings), i+1)
		}
	}
}

func FuzzRecord(f *testing.F) {
	f.Add([]byte(soundRecord))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := decodeRecord(data, "j")
		if err != nil {
			return
		}
		newJob(r).view()
		// JSON reads a few times that it would not write.
		if data, err = json.Marshal(r); err != nil {
			return
		}
		if _, err := decodeRecord(data, "j"); err != nil {
			t.Fatalf("%s is not read back: %v", data, err)
		}
	})
}
