// Package sink receives the packets of runs, and records when each arrived and
// with which DSCP. Several runs may use the same ports at once: packets are told
// apart by the run id that they carry. A sink never sends anything.
package sink

import (
	"errors"
	"fmt"
	"io"
	"net"
	"sync"

	"github.com/qoslab/qoslab/internal/record"
)

// Config says how a Sink reaches the network.
type Config struct {
	// Listen opens a data port. Nil listens on every address.
	Listen func(port uint16) (*net.UDPConn, error)
	// Clock turns the system's time into the sink's, both in nanoseconds since
	// the Unix epoch. Nil leaves it as it is.
	Clock func(system int64) int64
	// Adopt, if set, is asked about packets of a run that is not open, on ports
	// opened with Watch. It returns where to record that run, or nil to ignore
	// it. The sink ends such a run itself, and then closes the writer.
	Adopt func(run uint64) io.WriteCloser
	// NTPServer names the outside server whose exchanges the runs will be given.
	NTPServer string
}

// Sink is a set of data ports and the runs that use them. It is safe for concurrent use.
type Sink struct {
	config Config
	// mutex guards everything below, and all ports and runs.
	mutex  sync.Mutex
	ports  []*port
	runs   map[record.RunID]*Run
	closed bool
	// wake tells the receiving goroutine that there are ports again, or that the sink is closed.
	wake chan struct{}
	done chan struct{}
}

// New starts a sink with no ports open.
func New(config Config) *Sink {
	if config.Listen == nil {
		config.Listen = func(port uint16) (*net.UDPConn, error) { return net.ListenUDP("udp", &net.UDPAddr{Port: int(port)}) }
	}
	if config.Clock == nil {
		config.Clock = func(system int64) int64 { return system }
	}
	s := &Sink{config: config, runs: map[record.RunID]*Run{}, wake: make(chan struct{}, 1), done: make(chan struct{})}
	go s.receive()
	return s
}

// Open begins to record a run on the given ports, in the format of received.qrec.
func (s *Sink) Open(id uint64, ports []uint16, out io.Writer) (*Run, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.runs[record.RunID(id)] != nil {
		return nil, fmt.Errorf("run %s is already open", record.RunID(id))
	}
	if len(ports) == 0 {
		return nil, errors.New("a run needs at least one port")
	}
	defer s.closeUnusedPorts()
	var opened []*port
	for _, number := range ports {
		p, err := s.openPort(number)
		if err != nil {
			return nil, err
		}
		opened = append(opened, p)
	}
	// What is already waiting on a shared port is not this run's to count.
	s.readPorts()
	run, err := s.startRun(record.RunID(id), opened[0], out)
	if err != nil {
		return nil, err
	}
	for _, p := range opened {
		run.join(p)
	}
	return run, nil
}

// Watch keeps ports open for runs that come unannounced. See Config.Adopt.
func (s *Sink) Watch(ports []uint16) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, number := range ports {
		p, err := s.openPort(number)
		if err != nil {
			return err
		}
		p.watched = true
	}
	return nil
}

// AddExchange records one of the sink's exchanges with its outside NTP server in every open run.
func (s *Sink) AddExchange(sent, serverReceived, serverSent, received int64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, run := range s.runs {
		run.exchanges = append(run.exchanges, record.Exchange{
			Sent: sent, ServerReceived: serverReceived, ServerSent: serverSent, Received: received,
		})
	}
}

// Close abandons the open runs and closes every port.
func (s *Sink) Close() error {
	s.mutex.Lock()
	s.readPorts()
	var err error
	for _, run := range s.runs {
		err = errors.Join(err, run.end(false))
	}
	for _, p := range s.ports {
		p.watched = false
	}
	s.closeUnusedPorts()
	s.closed = true
	s.mutex.Unlock()
	s.signal()
	<-s.done
	return err
}

func (s *Sink) signal() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}
