package cli_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/master"
	"github.com/superstep-graph/superstep/worker"
)

// TestStandingCluster gives each script a master at $MASTER, whose data root is the folder data.
func TestStandingCluster(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/standing",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits,
			// keep puts the output of the last command into a variable.
			"keep": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile("stdout")))
			},
		},
		Setup: func(env *testscript.Env) error {
			node := cluster.Node{DataRoots: []string{filepath.Join(env.WorkDir, "data")}}
			m, err := master.Start(t.Context(), master.Config{Node: node})
			if err != nil {
				return err
			}
			env.Defer(func() { _ = m.Close() })
			w, err := worker.Start(worker.Config{Join: []string{m.GossipAddress()}})
			if err != nil {
				return err
			}
			env.Defer(func() { _ = w.Close() })
			env.Setenv("MASTER", m.Client().Address)
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
	})
}
