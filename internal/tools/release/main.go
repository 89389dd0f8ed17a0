// Release builds the archives of a release, with their checksums. In the root of the repository:
//
//	go run ./internal/tools/release [-o dist] [-only linux/amd64,...]
//
// The version is the one that Go reads from git: the tag of the commit, or else its date and hash.
// The same commit and the same Go give the same bytes.
package main

import (
	"context"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
)

var platforms = []string{"darwin/amd64", "darwin/arm64", "linux/amd64", "linux/arm64", "windows/amd64", "windows/arm64"}

func main() {
	folder := flag.String("o", "dist", "the `folder` for the archives, which must not exist")
	only := flag.String("only", strings.Join(platforms, ","), "the `platforms` to build for")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := release(ctx, filepath.Clean(*folder), strings.Split(*only, ","))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

// release makes the folder, which appears whole or not at all.
func release(ctx context.Context, folder string, chosen []string) error {
	for _, platform := range chosen {
		if !slices.Contains(platforms, platform) {
			return fmt.Errorf("unknown platform %q; choose from %s", platform, strings.Join(platforms, ", "))
		}
	}
	if _, err := os.Lstat(folder); err == nil {
		return fmt.Errorf("%s exists; remove it, or name another folder with -o", folder)
	}
	// Anything new in the checkout would mark the version as dirty, so nothing is put there until the end.
	work, err := os.MkdirTemp("", "superstep-release-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }() // It is only temporary.
	common, err := commonFiles(ctx, work)
	if err != nil {
		return err
	}
	var archives []file
	for _, platform := range slices.Compact(slices.Sorted(slices.Values(chosen))) {
		archive, err := archiveFor(ctx, work, platform, common)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		fmt.Println(filepath.Join(folder, archive.name))
		archives = append(archives, archive)
	}
	return publish(folder, append(archives, checksums(archives)))
}

func archiveFor(ctx context.Context, work, platform string, common []file) (file, error) {
	b, err := build(ctx, work, platform)
	if err != nil {
		return file{}, err
	}
	notices, err := licences(ctx, b)
	if err != nil {
		return file{}, err
	}
	root := "superstep_" + b.version + "_" + strings.ReplaceAll(platform, "/", "_")
	pack, ending := packTar, ".tar.gz"
	if strings.HasPrefix(platform, "windows/") {
		pack, ending = packZip, ".zip"
	}
	data, err := pack(root, b.time, append([]file{b.file, notices}, common...))
	return file{name: root + ending, data: data}, err
}

// checksums returns the list that "sha256sum --check" reads.
func checksums(files []file) file {
	list := file{name: "SHA256SUMS"}
	for _, f := range files {
		list.data = fmt.Appendf(list.data, "%x  %s\n", sha256.Sum256(f.data), f.name)
	}
	return list
}

func publish(folder string, files []file) error {
	hidden, err := os.MkdirTemp(filepath.Dir(folder), ".release-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(hidden) }() // It is gone if all went well.
	for _, f := range files {
		if err := os.WriteFile(filepath.Join(hidden, f.name), f.data, 0o644); err != nil {
			return err
		}
	}
	if err := os.Chmod(hidden, 0o755); err != nil {
		return err
	}
	return os.Rename(hidden, folder)
}
