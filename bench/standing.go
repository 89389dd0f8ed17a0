package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
)

// processGroup is the processes that are stopped together: a server, or a cluster with its master first.
type processGroup struct {
	listen    string
	processes []*exec.Cmd
	// twin is the same cluster of the other binary, under -beside.
	twin *processGroup
}

func (b *bench) startCluster(workers int) (_ *processGroup, err error) {
	c := &processGroup{}
	defer func() {
		if err != nil {
			c.stop()
		}
	}()
	state, err := os.MkdirTemp(b.work, "state")
	if err != nil {
		return nil, err
	}
	master := b.command(b.binary, "master", "--listen", "127.0.0.1:0", "--gossip", "127.0.0.1:0", "--state", state,
		"--data-root", b.work, "--min-workers", strconv.Itoa(workers), "--log-format", "json")
	log, err := master.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := c.start(master); err != nil {
		return nil, err
	}
	var started struct{ Listen, Gossip string }
	if err := json.NewDecoder(log).Decode(&started); err != nil {
		return nil, fmt.Errorf("the master has not started: %w", err)
	}
	go func() { _, _ = io.Copy(io.Discard, log) }() // It ends with the master.
	c.listen = started.Listen
	for range workers {
		if err := c.start(b.command(b.binary, "worker", "--join", started.Gossip)); err != nil {
			return nil, err
		}
	}
	if b.beside != nil {
		if c.twin, err = b.side(otherSide).startCluster(workers); err != nil {
			return nil, err
		}
		b.beside.masters[c.listen] = c.twin.listen
	}
	return c, nil
}

func (c *processGroup) start(process *exec.Cmd) error {
	err := process.Start()
	if err == nil {
		c.processes = append(c.processes, process)
	}
	return err
}

func (c *processGroup) stop() {
	if c.twin != nil {
		c.twin.stop()
	}
	for _, process := range c.processes {
		// Both only tell of the kill.
		_ = process.Process.Kill()
		_ = process.Wait()
	}
}
