package doctor

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/qoslab/qoslab/internal/socket"
)

// patience is how long a packet may take before it counts as lost.
const patience = time.Second

// path is a sender's socket connected to a sink's, set up as a run does it.
type path struct {
	out socket.Transmitter
	in  socket.Receiver
}

func openPath(sender, sink socket.Host, address netip.Addr, dscp uint8) (path, error) {
	listener, err := sink.ListenUDP(netip.AddrPortFrom(address, 0))
	if err != nil {
		return path{}, err
	}
	var p path
	target := socket.LocalAddress(listener)
	if p.in, err = socket.NewReceiver(listener); err != nil {
		return path{}, err
	}
	conn, err := sender.DialUDP(target)
	if err == nil {
		p.out, err = socket.NewTransmitter(conn, dscp)
	}
	if err != nil {
		return path{}, errors.Join(err, p.in.Close())
	}
	return p, nil
}

func (p path) close() { _, _ = p.in.Close(), p.out.Close() }

// exchange sends count IP packets of one size at once, and returns their arrivals without the payloads.
func (p path) exchange(count, size int) (arrivals []socket.Datagram, err error) {
	payload := make([]byte, size-p.out.HeaderBytes())
	if _, err := p.out.Send(slices.Repeat([][]byte{payload}, count)); err != nil {
		return nil, err
	}
	// Polling keeps the processor awake, as a busy sender does.
	for deadline := time.Now().Add(patience); len(arrivals) < count; {
		late := time.Now().After(deadline)
		batch, err := p.in.Read()
		if err != nil {
			return nil, err
		} else if late && len(batch) == 0 {
			return nil, errors.New("packets were sent, but did not arrive")
		}
		arrivals = append(arrivals, batch...)
	}
	return arrivals, nil
}
