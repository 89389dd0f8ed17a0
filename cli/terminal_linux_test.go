package cli_test

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// onTerminal returns all that a command shows on a pseudo-terminal.
func onTerminal(t *testing.T, command *exec.Cmd) string {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip("no pseudo-terminals:", err)
	}
	defer func() { _ = screen.Close() }()
	if err := unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0); err != nil {
		t.Fatal(err)
	}
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	if err != nil {
		t.Fatal(err)
	}
	device, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	command.Stdout, command.Stderr = device, device
	// This leaves out the progress line, which has control characters of its own.
	command.Env = append(os.Environ(), "TERM=dumb")
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	_ = device.Close()
	shown, _ := io.ReadAll(screen) // It ends with an error once the command has.
	_ = command.Wait()
	return strings.ReplaceAll(string(shown), "\r\n", "\n")
}

func TestControlCharactersAreEscapedOnlyOnATerminal(t *testing.T) {
	const name, escaped = "a\x1b[2J\u009b\x7f", `a\u001b[2J\u009b\u007f`
	folder := t.TempDir()
	for file, text := range map[string]string{
		"g.csv":     "source,label,target\n" + name + "," + name + ",b\n",
		"lines.csv": "source,label,target\n\"a\nb\",p,c\n",
		name:        "",
	} {
		if err := os.WriteFile(filepath.Join(folder, file), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	superstep := func(words string) *exec.Cmd {
		command := exec.CommandContext(t.Context(), "superstep", strings.Split(words, " ")...)
		command.Dir = folder
		return command
	}
	for words, want := range map[string]string{
		"rpq g.csv _":                    escaped + "\tb\n",
		"rpq g.csv _ --workers 1":        escaped + "\tb\n",
		"rpq g.csv _ -o /dev/stderr":     escaped + "\tb\n",
		"rpq g.csv _ --format jsonl":     `{"source":"` + escaped + `"`,
		"rpq lines.csv _ --format csv":   `"a\u000ab",c` + "\n",
		"info g.csv":                     "edges labelled " + escaped,
		"query g.csv $db --root " + name: `[2J\u009b`,
		"info " + name:                   "warning: " + escaped,
		"info missing" + name:            "missing" + escaped + ": no such file",
	} {
		shown := onTerminal(t, superstep(words))
		if !strings.Contains(shown, want) || strings.ContainsAny(shown, "\x1b\u009b\x7f") {
			t.Errorf("%q shows %q", words, shown)
		}
	}
	if piped, err := superstep("rpq g.csv _").Output(); err != nil || string(piped) != name+"\tb\n" {
		t.Errorf("a pipe gets %q, %v", piped, err)
	}
}
