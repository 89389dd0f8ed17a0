package faults

import (
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/superstep-graph/superstep/cli"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

const (
	rounds     = 30
	earlyRound = 5
	gateRound  = 20
)

// pass waits while a gate, which is a file, exists. It leaves another to show that it has come.
func pass(gate string) {
	if _, err := os.Stat(gate); err != nil {
		return
	}
	_ = os.WriteFile(gate+".reached", nil, 0o600)
	for _, err := os.Stat(gate); err == nil; _, err = os.Stat(gate) {
		time.Sleep(5 * time.Millisecond)
	}
}

// hash is printed, half way through a partition's rows, only once the gate "writing" is open.
type hash uint64

var printed int

func (h hash) String() string {
	printed++
	if printed == vertices/6 {
		pass("writing")
	}
	return strconv.FormatUint(uint64(h), 16)
}

// stir makes every value depend on every message and aggregate of every round, so that a single one
// that is lost or repeated shows.
type stir struct{}

var total = pregel.NewAggregator(pregel.Sum[uint64]())

func (stir) Globals() []pregel.Global { return []pregel.Global{total} }

func (stir) AfterSuperstep(m *pregel.Master) {
	// The pause lets checkpoints complete.
	time.Sleep(5 * time.Millisecond)
	if m.Superstep() == gateRound {
		pass("computing")
	} else if m.Superstep() == earlyRound {
		pass("early")
	}
}

func (stir) Compute(v *pregel.Vertex[hash, uint64], inbox []uint64) {
	value := uint64(v.Value())*31 + uint64(len(v.Name())) + total.Get(v)
	for _, message := range inbox {
		value += message * message
	}
	v.SetValue(hash(value))
	total.Add(v, value)
	if v.Superstep() < rounds {
		v.SendToNeighbors(value)
	} else {
		v.Halt()
	}
}

// drip is stir with a row from some vertices in every round, so that rows have gone when the gate holds it.
type drip struct {
	stir
	rows *pregel.Stream[[2]string]
}

func (d drip) Compute(v *pregel.Vertex[hash, uint64], inbox []uint64) {
	d.stir.Compute(v, inbox)
	if v.Value()%7 == 0 {
		d.rows.Emit(v, [2]string{v.Name(), strconv.FormatUint(uint64(v.Value()), 16)})
	}
}

func prepareDrip(task.Args) (*task.Task, error) {
	return &task.Task{Columns: []string{"vertex", "value"},
		Run: func(d *pregel.Driver, out *task.Output) (func() error, error) {
			_, err := pregel.RunVertices(d, "drip", drip{rows: pregel.NewStream(d, func(batch [][2]string) error {
				e := out.Encoder()
				for _, row := range batch {
					e.Pair(row[0], row[1])
				}
				return e.Close()
			})})
			return nil, err
		}}, nil
}

// hoard takes memory without end.
type hoard struct{}

func (hoard) Compute(v *pregel.Vertex[[]byte, int], _ []int) {
	v.SetValue(append(v.Value(), make([]byte, 1024)...))
	v.Value()[len(v.Value())-1] = 1
}

func TestMain(m *testing.M) {
	if os.Getenv("FAULTS_ROLE") == "" {
		os.Exit(m.Run())
	}
	if size, err := strconv.ParseUint(os.Getenv("FAULTS_FILE_SIZE"), 10, 64); err == nil {
		if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: size}); err != nil {
			panic(err)
		}
	}
	go obeyNetworkSignals()
	programs := []registry.Program{
		registry.Vertex("stir", "", stir{}), registry.Vertex("hoard", "", hoard{}),
		registry.Program(task.Wrap(task.Program{Name: "drip", Prepare: prepareDrip})),
	}
	if os.Getenv("FAULTS_ROLE") == "stranger" {
		programs = programs[:1]
	}
	if os.Getenv("FAULTS_ROLE") == "accounts" {
		programs = append(programs, accountPrograms...)
	}
	cli.Main(programs...)
}

// obeyNetworkSignals has the sockets of this process drop all that arrives, without a word, from
// SIGUSR1 until SIGUSR2.
func obeyNetworkSignals() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGUSR1, syscall.SIGUSR2)
	dropAll := unix.SockFprog{Len: 1, Filter: &unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}}
	for s := range signals {
		for fd := range 256 {
			if s == syscall.SIGUSR1 {
				_ = unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &dropAll)
			} else {
				_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DETACH_FILTER, 0)
			}
		}
		fmt.Fprintln(os.Stderr, "network:", s)
	}
}
