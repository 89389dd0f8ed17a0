package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// measurement is what --stats reported, with the command's output.
type measurement struct {
	Load           float64 `json:"load_seconds"`
	Compute        float64 `json:"compute_seconds"`
	Write          float64 `json:"write_seconds"`
	Supersteps     int     `json:"supersteps"`
	Messages       int64   `json:"messages"`
	NetworkBytes   int64   `json:"network_bytes"`
	GatheredBytes  int64   `json:"gathered_bytes"`
	BroadcastBytes int64   `json:"broadcast_bytes"`
	Checkpoints    int     `json:"checkpoints"`
	// work is Compute and Write together, wall the time of the whole process, and peak its memory in bytes.
	work, wall, peak float64
	output           string
}

func (m measurement) allBytes() int64 { return m.NetworkBytes + m.GatheredBytes + m.BroadcastBytes }

func (b *bench) command(name string, args ...string) *exec.Cmd {
	command := exec.CommandContext(b.ctx, name, args...)
	command.Env = append(os.Environ(), "OMP_NUM_THREADS="+strconv.Itoa(b.threads))
	return command
}

func (b *bench) output(name string, args ...string) (string, error) {
	return outputOf(b.command(name, args...))
}

// watched returns a command whose peak memory can be had from peak, in bytes, once it has ended. Linux
// counts a process's peak into that of its child, so a small one stands between.
func (b *bench) watched(name string, args ...string) (command *exec.Cmd, peak func() float64) {
	report := filepath.Join(b.work, "peak")
	self, _ := os.Executable() // Running the command fails then.
	return b.command(self, append([]string{"-peak", report, "--", name}, args...)...), func() float64 {
		text, _ := os.ReadFile(report) // The command has written it.
		kilobytes, _ := strconv.ParseFloat(string(text), 64)
		return 1024 * kilobytes
	}
}

// reportPeak is the process between.
func reportPeak(report string, args []string) error {
	command := exec.Command(args[0], args[1:]...)
	command.Stdout, command.Stderr = os.Stdout, os.Stderr
	if err := command.Run(); err != nil {
		return err
	}
	return os.WriteFile(report, fmt.Append(nil, command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss), 0o600)
}

func outputOf(command *exec.Cmd) (string, error) {
	var stderr bytes.Buffer
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", command, err, &stderr)
	}
	return string(out), nil
}

// measureOnce runs superstep once. Under -beside it runs the other binary too, which must give the same count.
func (b *bench) measureOnce(args ...string) (measurement, error) {
	args = append([]string{"--threads", strconv.Itoa(b.threads)}, args...)
	var both [2]measurement
	err := b.compared(titleOf(args), func(side int) (figures, error) {
		m, err := b.side(side).runWithStats(b.beside.argsFor(side, args))
		both[side] = m
		measured := figures{loadTime: m.Load, workTime: m.work, wholeTime: m.wall, peakMemory: m.peak}
		if slices.Contains(args, "info") {
			measured[workTime] = 0 // It computes nothing.
		}
		return measured, err
	})
	ours, theirs := both[thisSide].output, both[otherSide].output
	// The edges of a select-where result depend on which of its vertices are shared.
	exact := slices.Contains(args, "--count") && !slices.Contains(args, "query")
	if err == nil && exact && theirs != "" && ours != theirs {
		err = fmt.Errorf("%s: this binary counts %s and the other %s", titleOf(args), ours, theirs)
	}
	return both[thisSide], err
}

func (b *bench) runWithStats(args []string) (m measurement, err error) {
	stats := filepath.Join(b.work, "stats.json")
	start := time.Now()
	command, peak := b.watched(b.binary, append([]string{"--stats", stats}, args...)...)
	if m.output, err = outputOf(command); err != nil {
		return m, err
	}
	m.wall, m.peak = time.Since(start).Seconds(), peak()
	data, err := os.ReadFile(stats)
	if err != nil {
		return m, err
	}
	err = json.Unmarshal(data, &m)
	m.work = m.Compute + m.Write
	return m, err
}

// measure runs superstep several times and keeps the least of each time.
func (b *bench) measure(args ...string) (best measurement, err error) {
	for run := range b.runs {
		m, err := b.measureOnce(args...)
		if err != nil {
			return best, err
		}
		if run > 0 {
			m.Load = min(m.Load, best.Load)
			m.Compute = min(m.Compute, best.Compute)
			m.work = min(m.work, best.work)
			m.wall = min(m.wall, best.wall)
		}
		best = m
	}
	return best, nil
}

// memoryOf returns a process's present and peak resident memory in bytes. It works on Linux only.
func memoryOf(pid int) (now, peak float64, err error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	for line := range strings.Lines(string(status)) {
		// Each pattern fits one line and leaves its variable alone on the others.
		_, _ = fmt.Sscanf(line, "VmRSS: %f kB", &now)
		_, _ = fmt.Sscanf(line, "VmHWM: %f kB", &peak)
	}
	return 1024 * now, 1024 * peak, err
}
