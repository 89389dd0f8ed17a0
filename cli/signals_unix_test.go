//go:build unix

package cli_test

import (
	"bufio"
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestClosedPipeEndsQuietly(t *testing.T) {
	var stderr bytes.Buffer
	command := exec.CommandContext(t.Context(), "superstep", "generate", "rmat", "--scale", "30")
	command.Stderr = &stderr
	out, err := command.StdoutPipe()
	if err != nil || command.Start() != nil {
		t.Fatal("cannot start", err)
	}
	line, _ := bufio.NewReader(out).ReadString('\n')
	_ = out.Close()
	if err := command.Wait(); err != nil || stderr.Len() > 0 || line != "source\tlabel\ttarget\n" {
		t.Errorf("got %v, %q after %q", err, &stderr, line)
	}
}

func TestInterruptLeavesNoFile(t *testing.T) {
	for _, mischief := range []string{"spin", "block"} {
		folder := t.TempDir()
		// The warning about --from comes once signals are being caught.
		command := exec.CommandContext(t.Context(), "superstep", "run", "describe", "-", "--mischief", mischief, "--from", "a", "-o", filepath.Join(folder, "out.tsv"))
		command.Stdin = strings.NewReader("a b\n")
		stderr, err := command.StderrPipe()
		if err != nil || command.Start() != nil {
			t.Fatal("cannot start", err)
		}
		lines := bufio.NewScanner(stderr)
		lines.Scan()
		_ = command.Process.Signal(os.Interrupt)
		lines.Scan()
		_ = command.Wait()
		left, _ := os.ReadDir(folder)
		if command.ProcessState.ExitCode() != 130 || lines.Text() != "interrupted" || len(left) > 0 {
			t.Errorf("%s: %v, said %q, left %v", mischief, command.ProcessState, lines.Text(), left)
		}
	}
}
