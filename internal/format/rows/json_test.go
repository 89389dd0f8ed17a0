package rows

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/base/inspect"
)

type testID uint64

var testFinder inspect.Finder[testID]

var testIDs = IDs{Type: reflect.TypeFor[testID](), Holder: testFinder.MayBeIn, Name: func(id uint64) (string, bool) {
	if id > 1 {
		return "", false
	}
	return []string{"Ada", `B"o`}[id], true
}}

func TestIDsAndInfinitiesInJSON(t *testing.T) {
	type distance float32
	type base struct{ Parent testID }
	one := testID(1)
	for want, value := range map[string]any{
		`["Ada","B\"o",null]`:        []testID{0, 1, 7},
		`{"Ada":"B\"o","B\"o":null}`: map[testID]*testID{0: &one, 1: nil},
		`{"D":"inf","L":["-inf",1.5]}`: struct {
			D float64
			L [2]distance
		}{math.Inf(1), [2]distance{distance(math.Inf(-1)), 1.5}},
		`{"x":"nan"}`:                map[string]any{"x": math.NaN()},
		`{"0.5":1,"inf":2}`:          map[float64]int{0.5: 1, math.Inf(1): 2},
		`{"[\"Ada\",\"Ada\"]":true}`: map[[2]testID]bool{{0, 0}: true},
		`{"Parent":"Ada","a":"Ada","At":"1970-01-01T00:00:00Z"}`: struct {
			base
			A  testID `json:"a,omitempty"`
			B  testID `json:"b,omitempty"`
			At time.Time
		}{B: 9, At: time.Unix(0, 0).UTC()},
	} {
		w := jsonWriter{ids: testIDs}
		if err := w.value(reflect.ValueOf(value), 0); err != nil || string(w.text) != want {
			t.Errorf("got %s and %v, want %s", w.text, err, want)
		}
	}
}

func TestACycleIsAnErrorInJSON(t *testing.T) {
	type node struct{ Left, Right *node }
	cycle := new(node)
	*cycle = node{cycle, cycle}
	if err := new(jsonWriter).value(reflect.ValueOf(cycle), 0); !errors.Is(err, inspect.ErrTooDeep) {
		t.Errorf("got %v", err)
	}
}

type (
	Left struct {
		Both, Hidden, Tagged int
		OnlyLeft             []byte
	}
	Right struct {
		Both  int
		Other int `json:"Tagged"`
	}
	everything struct {
		Left
		*Right
		Hidden  string            `json:",omitempty"`
		Gone    int               `json:"-"`
		Quoted  int8              `json:"q,string"`
		Twice   string            `json:",string"`
		Maybe   *bool             `json:",omitempty,string"`
		Zero    struct{ A bool }  `json:",omitzero"`
		Empty   []float32         `json:",omitempty"`
		Nil     map[int]string    `json:",omitzero"`
		Nested  map[string][]Left `json:"nested"`
		Pointer **float64
	}
)

func TestTheWalkAgreesWithEncodingJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.Make[everything]().Draw(t, "value")
		want, err := json.Marshal(value)
		if err != nil {
			t.Skip(err)
		}
		w := jsonWriter{refused: true}
		err = w.value(reflect.ValueOf(value), 0)
		var a, b any
		if errors.Join(err, json.Unmarshal(want, &a), json.Unmarshal(w.text, &b)) != nil || !reflect.DeepEqual(a, b) {
			t.Fatalf("got %s and %v, want %s", w.text, err, want)
		}
	})
}
