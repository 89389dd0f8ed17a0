package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
)

// standing is a cluster of real processes, the master first.
type standing struct {
	listen    string
	processes []*exec.Cmd
}

func (b *bench) startCluster(workers int) (_ *standing, err error) {
	c := &standing{}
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
	return c, nil
}

func (c *standing) start(process *exec.Cmd) error {
	err := process.Start()
	if err == nil {
		c.processes = append(c.processes, process)
	}
	return err
}

func (c *standing) stop() {
	for _, process := range c.processes {
		// Both only tell of the kill.
		_ = process.Process.Kill()
		_ = process.Wait()
	}
}
