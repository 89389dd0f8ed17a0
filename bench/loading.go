package main

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"strconv"
)

func (b *bench) loading() error {
	graph, err := b.graph(b.kron())
	if err != nil {
		return err
	}
	theirs := math.Inf(1)
	for range b.peerRuns {
		db, err := b.loadDatabase(b.kron())
		if err != nil {
			return err
		}
		theirs = min(theirs, db.load)
		if err := db.Close(); err != nil {
			return err
		}
	}
	snapshot := filepath.Join(b.work, "kron.ssg")
	if _, err := b.output(b.binary, "convert", graph, "-o", snapshot); err != nil {
		return err
	}
	text, err := b.measure("info", graph)
	if err != nil {
		return err
	}
	mapped, err := b.measure("info", snapshot)
	if err != nil {
		return err
	}
	if text.output != mapped.output {
		return fmt.Errorf("the snapshot holds another graph than the text:\n%s", mapped.output)
	}
	table("Loading "+b.kron(), "Work", "Peer", "Peer's time", "Superstep", "Times faster")
	row("From text", "DuckDB building its integer tables", milliseconds(theirs), milliseconds(text.Load),
		ratio(theirs/text.Load))
	row("From a snapshot, checksums included", "Superstep from text", milliseconds(text.Load),
		milliseconds(mapped.Load), ratio(text.Load/mapped.Load))
	if runtime.GOOS != "linux" {
		skipped("memory", "Linux's /proc")
		return nil
	}
	loaded, peak, err := b.loadedMemory(graph)
	edges := float64(int(16) << b.scale)
	fmt.Fprintf(report, "\nResident memory for each edge: %.1f bytes at the peak, %.1f once loaded.\n", peak/edges,
		loaded/edges)
	return err
}

// loadedMemory returns the memory of superstep with a graph loaded, and its peak while loading.
func (b *bench) loadedMemory(graph string) (loaded, peak float64, err error) {
	err = b.compared(titleOf([]string{"once loaded:", graph}), func(side int) (figures, error) {
		now, most, err := b.side(side).memoryWhileWriting("convert", graph)
		if side == thisSide {
			loaded, peak = now, most
		}
		return figures{peakMemory: now}, err
	})
	return loaded, peak, err
}

// memoryWhileWriting measures superstep once it has begun to write, while a full pipe holds it still.
func (b *bench) memoryWhileWriting(args ...string) (now, peak float64, err error) {
	command := b.command(b.binary, append(args, "--threads", strconv.Itoa(b.threads))...)
	out, err := command.StdoutPipe()
	if err != nil {
		return 0, 0, err
	}
	if err := command.Start(); err != nil {
		return 0, 0, err
	}
	_, err = io.ReadFull(out, make([]byte, 1))
	if err == nil {
		now, peak, err = memoryOf(command.Process.Pid)
	}
	_ = out.Close() // That ends the process.
	if waited := command.Wait(); err == nil {
		err = waited
	}
	return now, peak, err
}
