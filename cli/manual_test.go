package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

// TestManualCommands follows the sh blocks of each page, as a reader in a fresh clone would.
// With -short it only parses the commands.
func TestManualCommands(t *testing.T) {
	for _, page := range manualPages(t) {
		t.Run(strings.TrimPrefix(filepath.ToSlash(page), "../"), func(t *testing.T) {
			t.Parallel()
			_, blocks := readPage(t, page)
			r := &reader{t: t}
			for _, b := range blocks {
				switch b.language {
				case "sh":
					r.follow(b)
				case "":
					checkSynopses(t, b.text)
				}
			}
		})
	}
}

// superstepArguments returns what a command of the manual passes to superstep, if it calls that.
func superstepArguments(words []string) ([]string, bool) {
	if path.Base(words[0]) == "superstep" {
		return words[1:], true
	}
	if len(words) >= 3 && slices.Equal(words[:3], []string{"go", "run", "./cmd/superstep"}) {
		return words[3:], true
	}
	if i := slices.Index(words, "superstep.sbatch"); words[0] == "sbatch" && i > 0 {
		return words[i+1:], true
	}
	return nil, false
}

func findCommand(args []string) (*cobra.Command, []string, error) {
	root, err := new(app).rootCommand("superstep", nil)
	if err != nil {
		return nil, nil, err
	}
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	return root.Find(args)
}

// parseOnly checks a command line as far as that is possible without running it.
func parseOnly(args []string) error {
	command, rest, err := findCommand(args)
	if err != nil {
		return err
	}
	if err := command.ParseFlags(rest); err != nil {
		return err
	}
	return errors.Join(command.ValidateArgs(command.Flags().Args()), command.ValidateRequiredFlags())
}

var (
	synopsis     = regexp.MustCompile(`(?m)^superstep +(\w+).*`)
	synopsisFlag = regexp.MustCompile(`--([\w-]+)`)
)

func checkSynopses(t *testing.T, text string) {
	for _, line := range synopsis.FindAllStringSubmatch(text, -1) {
		command, _, err := findCommand(line[1:])
		if err != nil {
			t.Fatalf("%s: %v", line[0], err)
		}
		for _, flag := range synopsisFlag.FindAllStringSubmatch(line[0], -1) {
			if command.Flag(flag[1]) == nil {
				t.Errorf("%s: there is no %s", line[0], flag[0])
			}
		}
	}
}

// reader follows one page, in a folder of its own.
type reader struct {
	t      *testing.T
	folder string
	// addresses leads from a default address to the free port of the server that the page has started.
	addresses map[string]string
}

func (r *reader) follow(b block) {
	b.notRun = b.notRun || testing.Short()
	var output strings.Builder
	for _, words := range shellCommands(b.text) {
		var printed string
		var err error
		switch args, ours := superstepArguments(words); {
		case ours && b.notRun:
			r.t.Logf("checking %q", words)
			err = parseOnly(args)
		case ours:
			r.t.Logf("running %q", words)
			printed, err = r.superstep(args)
		case words[0] == "curl" && !b.notRun && len(r.addresses) > 0:
			r.t.Logf("requesting %q", words)
			printed, err = r.curl(words[1:])
		}
		if err != nil {
			r.t.Fatalf("%q: %v", words, err)
		}
		output.WriteString(printed)
	}
	if b.output != "" && !b.notRun && output.String() != b.output {
		r.t.Errorf("%sprints\n%sbut the page shows\n%s", b.text, &output, b.output)
	}
}

var networkAddress = regexp.MustCompile(`s3://|[\w.-]+\.[\w-]+:\d+|localhost:\d+`)

// redirect points a command at the page's own servers, and lets it reach no others.
func (r *reader) redirect(args []string) (redirected []string) {
	for _, arg := range args {
		redirected = append(redirected, networkAddress.ReplaceAllStringFunc(arg, func(address string) string {
			if r.addresses[address] == "" {
				r.t.Fatalf(
					"the page starts no server for %s; if it cannot, put <!-- not run: REASON --> above the block", arg)
			}
			return r.addresses[address]
		}))
	}
	return redirected
}

func (r *reader) command(args []string) *exec.Cmd {
	if r.folder == "" {
		r.folder = r.t.TempDir()
		r.addresses = map[string]string{}
		for _, name := range []string{"examples", "configs"} {
			if err := os.CopyFS(filepath.Join(r.folder, name), os.DirFS("../"+name)); err != nil {
				r.t.Fatal(err)
			}
		}
	}
	command := exec.CommandContext(r.t.Context(), "superstep", args...)
	command.Dir = r.folder
	environment := slices.DeleteFunc(command.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "SUPERSTEP_")
	})
	// A killed server cannot remove its temporary files.
	environment = append(environment, "TMPDIR="+r.folder, "TMP="+r.folder, "GORACE=atexit_sleep_ms=0")
	command.Env = environment
	return command
}

func (r *reader) superstep(args []string) (string, error) {
	const freePort = "127.0.0.1:0"
	args = r.redirect(args)
	switch args[0] {
	case "serve":
		return "", r.start(append(args, "--listen", freePort), map[string]string{"listen": defaultServeListen})
	case "master":
		return "", r.start(append(args, "--listen", freePort, "--gossip", freePort),
			map[string]string{"listen": defaultListen, "gossip": defaultGossip})
	case "worker":
		// The file of --config names the default port too.
		return "", r.start(append(args, r.redirect([]string{"--join", defaultGossip})...), nil)
	case "jobs", "workers":
		args = append(args, r.redirect([]string{"--master", defaultListen})...)
	}
	var stderr bytes.Buffer
	command := r.command(args)
	command.Stderr = &stderr
	stdout, err := command.Output()
	// An example with a misspelt label or vertex would succeed, with only a warning.
	if err != nil || strings.Contains(stderr.String(), "warning:") {
		return "", fmt.Errorf("%v\n%s", command.ProcessState, cmp.Or(stderr.String(), fmt.Sprint(err)))
	}
	return string(stdout), nil
}

// start runs a server until the page ends. Defaults has the keys under which it logs its addresses.
func (r *reader) start(args []string, defaults map[string]string) error {
	command := r.command(append(args, "--log-format", "text"))
	log, err := command.StderrPipe()
	if err != nil {
		return err
	}
	if err := command.Start(); err != nil {
		return err
	}
	r.t.Cleanup(func() { _ = command.Wait() }) // The end of the test's context has killed it.
	var said []string
	for lines := bufio.NewScanner(log); lines.Scan(); said = append(said, lines.Text()) {
		if !strings.Contains(lines.Text(), args[0]+" started") {
			continue
		}
		for field := range strings.FieldsSeq(lines.Text()) {
			if key, address, _ := strings.Cut(field, "="); defaults[key] != "" {
				r.addresses[defaults[key]] = address
			}
		}
		go func() { _, _ = io.Copy(io.Discard, log) }() // A full pipe would stop the server.
		return nil
	}
	return fmt.Errorf("it has not started:\n%s", strings.Join(said, "\n"))
}

// curl makes the request of "curl URL" or "curl URL -d BODY".
func (r *reader) curl(args []string) (string, error) {
	method, body := http.MethodGet, ""
	if len(args) == 3 && args[1] == "-d" {
		method, body = http.MethodPost, args[2]
	} else if len(args) != 1 {
		return "", errors.New("the test knows only curl URL [-d BODY]")
	}
	if !strings.HasPrefix(args[0], "http://127.0.0.1:") {
		return "", errors.New("the URL is not on loopback")
	}
	request, err := http.NewRequestWithContext(r.t.Context(), method, r.redirect(args[:1])[0], strings.NewReader(body))
	if err != nil {
		return "", err
	}
	request.Close = true
	if body != "" {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer func() { _ = response.Body.Close() }() // It has been read.
	answer, err := io.ReadAll(response.Body)
	if response.StatusCode >= http.StatusMultipleChoices {
		return "", fmt.Errorf("%s: %s", response.Status, answer)
	}
	return string(answer), err
}
