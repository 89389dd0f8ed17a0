package main

import (
	"io"
	"math"
	"net"
	"os"
	"time"
)

const pingSize = 64

// echo is the far end of roundTrip.
func echo(address string) error {
	conn, err := net.Dial("tcp", address)
	for ping := make([]byte, pingSize); err == nil; {
		_, err = io.ReadFull(conn, ping)
		if err == nil {
			_, err = conn.Write(ping)
		}
	}
	if err == io.EOF { //nolint:errorlint // ReadFull returns it bare.
		return nil
	}
	return err
}

// roundTrip returns the seconds in which a few bytes reach another process by plain TCP and come back.
func (b *bench) roundTrip() (float64, error) {
	const trips = 30000
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	defer func() { _ = listener.Close() }() // Nothing is written to it.
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	far := &processGroup{}
	if err := far.start(b.command(self, "-echo", listener.Addr().String())); err != nil {
		return 0, err
	}
	defer far.stop()
	conn, err := listener.Accept()
	if err != nil {
		return 0, err
	}
	defer func() { _ = conn.Close() }() // Every write has been answered.
	best := math.Inf(1)
	ping := make([]byte, pingSize)
	for range b.runs {
		start := time.Now()
		for range trips {
			if _, err := conn.Write(ping); err != nil {
				return 0, err
			}
			if _, err := io.ReadFull(conn, ping); err != nil {
				return 0, err
			}
		}
		best = min(best, time.Since(start).Seconds()/trips)
	}
	return best, nil
}
