package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const connections = 8

// server is a process of the serve command.
type server struct {
	processGroup
	process *exec.Cmd
}

type serverStatus struct {
	Ready      bool
	Queries    struct{ Local, Cross float64 }
	Partitions []struct{ Kind string }
}

// startServer returns once it has so many partitions.
func (b *bench) startServer(graph string, partitions int, flags ...string) (_ *server, err error) {
	s := &server{process: b.command(b.binary,
		append([]string{"serve", graph, "--listen", "127.0.0.1:0", "--log-format", "json"}, flags...)...)}
	log, err := s.process.StderrPipe()
	if err == nil {
		err = s.start(s.process)
	}
	var started struct{ URL string }
	if err == nil {
		err = json.NewDecoder(log).Decode(&started)
		go func() { _, _ = io.Copy(io.Discard, log) }() // It ends with the server.
	}
	s.listen = strings.TrimPrefix(started.URL, "http://")
	for deadline := time.Now().Add(20 * time.Minute); err == nil; time.Sleep(100 * time.Millisecond) {
		var status serverStatus
		err = s.ask("/v1/status", "", &status)
		if err == nil && status.Ready && len(status.Partitions) >= partitions {
			return s, nil
		} else if time.Now().After(deadline) {
			err = errors.New("the server has not made its partitions")
		}
	}
	s.stop()
	return nil, err
}

// ask posts the body, if there is one.
func (s *server) ask(target, body string, answer any) (err error) {
	var response *http.Response
	if body == "" {
		response, err = http.Get("http://" + s.listen + target)
	} else {
		response, err = http.Post("http://"+s.listen+target, "application/json", strings.NewReader(body))
	}
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }() // It was only read.
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", target, response.Status)
	}
	return json.NewDecoder(response.Body).Decode(answer)
}

// loadTest describes a run of requests, all of which have succeeded.
type loadTest struct{ perSecond, p50, p99, crossShare float64 }

// send keeps each connection busy. It is leaner than an http.Client, which would take most of the machine.
func (s *server) send(requests int, target func(i int) string) (l loadTest, err error) {
	var before, after serverStatus
	if err := s.ask("/v1/status", "", &before); err != nil {
		return l, err
	}
	var next atomic.Int64
	var clients sync.WaitGroup
	times := make([]float64, requests)
	errs := make([]error, connections)
	began := time.Now()
	for c := range connections {
		clients.Go(func() { errs[c] = s.sendOnOneConnection(&next, times, target) })
	}
	clients.Wait()
	l.perSecond = float64(requests) / time.Since(began).Seconds()
	slices.Sort(times)
	err = errors.Join(errors.Join(errs...), s.ask("/v1/status", "", &after))
	cross := after.Queries.Cross - before.Queries.Cross
	l.p50 = times[requests/2]
	l.p99 = times[requests*99/100]
	l.crossShare = cross / (cross + after.Queries.Local - before.Queries.Local)
	return l, err
}

func (s *server) sendOnOneConnection(next *atomic.Int64, times []float64, target func(int) string) error {
	conn, err := net.Dial("tcp", s.listen)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }() // All has been answered.
	in := bufio.NewReader(conn)
	for i := int(next.Add(1) - 1); i < len(times); i = int(next.Add(1) - 1) {
		began := time.Now()
		if _, err := io.WriteString(conn, "GET "+target(i)+" HTTP/1.1\r\nHost: localhost\r\n\r\n"); err != nil {
			return err
		}
		response, err := http.ReadResponse(in, nil)
		if err != nil {
			return err
		}
		// Closing reads the rest.
		if err := response.Body.Close(); err != nil || response.StatusCode != http.StatusOK {
			return errors.Join(err, fmt.Errorf("%s: %s", target(i), response.Status))
		}
		times[i] = time.Since(began).Seconds()
	}
	return nil
}
