package main

import (
	"bytes"
	"context"
	"debug/buildinfo"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"
)

const mainPackage = "./cmd/superstep"

// shipped is what goes into every archive as it is. With the examples, the README's commands run there.
var shipped = []string{"README.md", "CONTRIBUTING.md", "LICENSE", "docs", "examples", "configs"}

// binary is the program for one platform.
type binary struct {
	file
	path, platform, version string
	// time is that of the commit.
	time time.Time
}

func output(ctx context.Context, platform, name string, args ...string) ([]byte, error) {
	command := exec.CommandContext(ctx, name, args...)
	system, processor, _ := strings.Cut(platform, "/")
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor)
	command.Stderr = os.Stderr
	out, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", command, err)
	}
	return out, nil
}

func build(ctx context.Context, work, platform string) (b binary, err error) {
	// Zip knows no earlier time, and there is none without git.
	b = binary{file: file{name: "superstep", executable: true}, platform: platform, time: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)}
	if strings.HasPrefix(platform, "windows/") {
		b.name += ".exe"
	}
	b.path = filepath.Join(work, platform, b.name)
	if _, err := output(ctx, platform, "go", "build", "-buildvcs=auto", "-trimpath", "-gcflags=all=-dwarf=false", "-ldflags=-s -w", "-o", b.path, mainPackage); err != nil {
		return b, err
	}
	if b.data, err = os.ReadFile(b.path); err != nil {
		return b, err
	}
	info, err := buildinfo.Read(bytes.NewReader(b.data))
	if err != nil {
		return b, err
	}
	b.version = strings.Trim(info.Main.Version, "()")
	for _, setting := range info.Settings {
		if setting.Key == "vcs.time" {
			b.time, err = time.Parse(time.RFC3339, setting.Value)
		}
	}
	return b, err
}

// commonFiles returns the files that are the same on every platform.
func commonFiles(ctx context.Context, work string) (files []file, err error) {
	here, err := build(ctx, work, runtime.GOOS+"/"+runtime.GOARCH)
	if err != nil {
		return nil, err
	}
	for _, c := range [][2]string{{"bash", "superstep.bash"}, {"fish", "superstep.fish"}, {"powershell", "superstep.ps1"}, {"zsh", "_superstep"}} {
		script, err := output(ctx, here.platform, here.path, "completion", c[0])
		if err != nil {
			return nil, err
		}
		files = append(files, file{name: "completions/" + c[1], data: script})
	}
	more, err := readFiles(os.DirFS("."), shipped)
	return append(files, more...), err
}

// readFiles returns the files under some roots, apart from the modules that only check them.
func readFiles(tree fs.FS, roots []string) (files []file, err error) {
	visit := func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			if _, err := fs.Stat(tree, name+"/go.mod"); err == nil {
				return fs.SkipDir
			}
			return nil
		}
		data, err := fs.ReadFile(tree, name)
		files = append(files, file{name, data, bytes.HasPrefix(data, []byte("#!"))})
		return err
	}
	for _, root := range roots {
		if err := fs.WalkDir(tree, root, visit); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// licences returns the terms of Go and of every module that is linked into a binary.
func licences(ctx context.Context, b binary) (file, error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}{{"\t"}}{{.Dir}}{{end}}{{end}}`
	list, err := output(ctx, b.platform, "go", "list", "-deps", "-f", format, mainPackage)
	if err != nil {
		return file{}, err
	}
	root, err := output(ctx, b.platform, "go", "env", "GOROOT")
	if err != nil {
		return file{}, err
	}
	notices := file{name: "THIRD-PARTY-LICENSES"}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(list) + "Go\t" + string(root)))) {
		module, folder, _ := strings.Cut(strings.TrimSpace(line), "\t")
		terms, err := termsIn(os.DirFS(folder))
		if err != nil {
			return file{}, fmt.Errorf("%s: %w", module, err)
		}
		notices.data = fmt.Appendf(notices.data, "==== %s\n\n%s", module, terms)
	}
	return notices, nil
}

var termsName = regexp.MustCompile(`(?i)^((un)?licen[cs]e|copying|notice|patents)([-.][a-z0-9]+)?(\.md|\.txt)?$`)

func termsIn(module fs.FS) (terms []byte, err error) {
	entries, err := fs.ReadDir(module, ".")
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if name := entry.Name(); entry.IsDir() || !termsName.MatchString(name) || strings.HasSuffix(name, ".go") {
			continue
		}
		text, err := fs.ReadFile(module, entry.Name())
		if err != nil {
			return nil, err
		}
		terms = append(append(terms, text...), '\n')
	}
	if len(terms) == 0 {
		return nil, fmt.Errorf("no licence: %w", fs.ErrNotExist)
	}
	return terms, nil
}
