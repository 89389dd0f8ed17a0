package main

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// graph returns the path of an edge table, and makes it on first use. Names are kron:SCALE, weighted:SCALE,
// bibliography:SIZE, grid:SIZE, chain:EDGES, or a file under the suite's data folder.
func (b *bench) graph(name string) (path string, err error) {
	if path, ok := b.graphs[name]; ok {
		return path, nil
	}
	kind, size, generated := strings.Cut(name, ":")
	path = filepath.Join(b.work, kind+size+".tsv")
	switch {
	case !generated:
		path, _ = b.inSuite("data/" + name)
	case kind == "kron":
		err = b.makeKron(size, path)
	case kind == "weighted":
		err = b.makeKron(size, path, "weighted")
	case kind == "chain":
		err = makeChain(size, path)
	default:
		_, err = b.output(b.binary, "generate", kind, "--size", size, "-o", path)
	}
	b.graphs[name] = path
	return path, err
}

func (b *bench) kron() string { return "kron:" + strconv.Itoa(b.scale) }

// makeKron passes options to the suite's generator. Without the suite there can be none.
func (b *bench) makeKron(scale, path string, options ...string) error {
	source, ok := b.inSuite("bench/kron.c")
	if !ok {
		_, err := b.output(b.binary, "generate", "rmat", "--scale", scale, "-o", path)
		return err
	}
	generator := filepath.Join(b.work, "kron")
	if _, err := b.output("cc", "-O2", "-o", generator, source); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // The generator's exit status and Sync cover the writing.
	command := b.command(generator, append([]string{scale}, options...)...)
	command.Stdout = file
	if err := command.Run(); err != nil {
		return err
	}
	// Writing back must not compete with a measurement.
	return file.Sync()
}

func makeChain(size, path string) error {
	edges, err := strconv.Atoi(size)
	if err != nil {
		return err
	}
	text := []byte("source\tlabel\ttarget\n")
	for i := range edges {
		text = fmt.Appendf(text, "%d\tp\t%d\n", i, i+1)
	}
	return os.WriteFile(path, text, 0o600)
}

func writeLines(path string, write func(*bufio.Writer)) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // Sync covers the writing.
	w := bufio.NewWriter(file)
	write(w)
	if w.Flush() != nil {
		return w.Flush()
	}
	return file.Sync()
}
