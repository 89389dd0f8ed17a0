package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	fencedBlock = regexp.MustCompile(
		"(?ms)^(<!-- not run: [^\n]+ -->\n)?```(\\w*)\n(.*?)^```\n(?:```text\n(.*?)^```\n)?")
	codeSpan    = regexp.MustCompile("`[^`\n]+`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.+)`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// block is a fenced block of a page.
type block struct {
	language, text string
	// output is the text block that follows at once, if any: what all the commands print.
	output string
	// notRun is set by the line <!-- not run: REASON --> just above.
	notRun bool
}

func manualPages(t *testing.T) []string {
	pages, err := filepath.Glob("../docs/*.md")
	if len(pages) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	internals, err := filepath.Glob("../docs/internals/*.md")
	if len(internals) == 0 {
		t.Fatalf("no pages of internals: %v", err)
	}
	return slices.Concat(pages, internals, []string{"../README.md", "../CONTRIBUTING.md"})
}

func readPage(t *testing.T, page string) (prose string, blocks []block) {
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range fencedBlock.FindAllStringSubmatch(string(text), -1) {
		blocks = append(blocks, block{notRun: m[1] != "", language: m[2], text: m[3], output: m[4]})
	}
	return fencedBlock.ReplaceAllString(string(text), ""), blocks
}

// anchors names the headings of a page as GitHub does.
func anchors(t *testing.T, page string) (names []string) {
	prose, _ := readPage(t, page)
	seen := map[string]int{}
	for _, m := range heading.FindAllStringSubmatch(prose, -1) {
		name := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-")
		seen[name]++
		if seen[name] > 1 {
			name += "-" + strconv.Itoa(seen[name]-1)
		}
		names = append(names, name)
	}
	return names
}

func TestManualLinks(t *testing.T) {
	for _, page := range manualPages(t) {
		prose, _ := readPage(t, page)
		for _, m := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose, ""), -1) {
			if strings.Contains(m[1], "://") {
				continue
			}
			file, anchor, _ := strings.Cut(m[1], "#")
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchors(t, target), anchor) {
				t.Errorf("%s: no heading for %s", page, m[1])
			}
		}
	}
}

var (
	// shellToken is a comment, a continued line, an operator or a word.
	shellToken   = regexp.MustCompile(`#.*|\\\n|[\n;&|]|(?:'[^']*'|"[^"]*"|\$\([^)]*\)|[^\s;&|'"])+`)
	quoted       = regexp.MustCompile(`'[^']*'|"[^"]*"`)
	substitution = regexp.MustCompile(`'[^']*'|\$\(([^)]*)\)`)
	assignment   = regexp.MustCompile(`^\w+=`)
)

// shellCommands knows as much of the shell as the manual uses. It expands nothing, and gives the
// command within a $(...) before the one around it.
func shellCommands(script string) (commands [][]string) {
	var words []string
	for _, token := range shellToken.FindAllString(script+"\n", -1) {
		switch {
		case token[0] == '#' || token == "\\\n":
		case len(token) == 1 && strings.ContainsAny(token, "\n;&|"):
			if len(words) > 0 {
				commands = append(commands, words)
				words = nil
			}
		default:
			for _, m := range substitution.FindAllStringSubmatch(token, -1) {
				commands = append(commands, shellCommands(m[1])...)
			}
			if len(words) > 0 || !assignment.MatchString(token) {
				words = append(words,
					quoted.ReplaceAllStringFunc(token, func(s string) string { return s[1 : len(s)-1] }))
			}
		}
	}
	return commands
}

func TestShellCommands(t *testing.T) {
	got := shellCommands("A=$(a b) c 'd # $(e)\nf' \\\n g=\"h i\" # it's\nj && k \"$(l)\" &")
	want := [][]string{{"a", "b"}, {"c", "d # $(e)\nf", "g=h i"}, {"j"}, {"l"}, {"k", "$(l)"}}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q, want %q", got, want)
	}
}
