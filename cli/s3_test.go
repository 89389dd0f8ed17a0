package cli_test

import (
	"os"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/superstep-graph/superstep/internal/testkit/s3test"
)

func TestS3(t *testing.T) {
	fake := s3test.Start(t, "b", nil)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/s3",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits,
			"put":   func(ts *testscript.TestScript, _ bool, args []string) { fake.Put(args[1], ts.ReadFile(args[0])) },
			"get": func(ts *testscript.TestScript, absent bool, args []string) {
				content, found := fake.Get(args[0])
				if found == absent {
					ts.Fatalf("found: %t", found)
				}
				_, _ = ts.Stdout().Write([]byte(content))
			},
		},
		Setup: func(env *testscript.Env) error {
			for _, entry := range os.Environ() {
				if strings.HasPrefix(entry, "AWS_") {
					env.Vars = append(env.Vars, entry)
				}
			}
			env.Setenv("AT", fake.Options())
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
	})
}
