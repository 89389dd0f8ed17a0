//go:build unix

package gossip

import (
	"io"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"
)

func TestFrozenMemberIsGivenUpAndReturns(t *testing.T) {
	const timeout, variable = time.Second, "MEMBERSHIP_TEST_JOIN"
	if address := os.Getenv(variable); address != "" {
		g := start(t, Config{Name: "sleeper", FailureTimeout: timeout})
		check(t, g.Join(t.Context(), []string{address}))
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}
	master := start(t, Config{Name: "master", FailureTimeout: timeout})
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"="+master.Address())
	_, err := child.StdinPipe()
	check(t, err)
	check(t, child.Start())
	t.Cleanup(func() { _ = child.Wait() })
	eventually(t, "the join", func() bool { return master.Alive("sleeper") })

	check(t, child.Process.Signal(syscall.SIGSTOP))
	took := eventually(t, "the freeze", func() bool { return !master.Alive("sleeper") })
	if took < timeout/2 || took > 3*timeout {
		t.Errorf("noticed after %v", took)
	}
	t.Log(took)
	check(t, child.Process.Signal(syscall.SIGCONT))
	t.Log(eventually(t, "the return", func() bool { return master.Alive("sleeper") }))
}
