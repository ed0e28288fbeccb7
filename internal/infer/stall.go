package infer

const (
	// lateSend is how far behind its schedule the sender must fall to have stalled.
	lateSend = 200e-6
	// aftermath bounds, in lengths of a stall, how long its backlog is taken to
	// last in a router that does not empty. At 95% load it takes this long to clear.
	aftermath = 20
)

// Sift calls visit with every packet of known fate, and says whether a stall
// may have lengthened its wait or caused its loss. A sender that falls behind
// has stalled, and so has a link that pauses if it is Options.Hosted.
func (r *Router) Sift(visit func(p Packet, disturbed bool)) error {
	var until float64
	disturbed := false
	stall := func(b *backlog, p *Packet, length float64) {
		if !disturbed {
			disturbed, until = true, p.Sent
		}
		until = max(until, b.drainedAt(p)+aftermath*length)
	}
	report := func(p *Packet, now float64) {
		disturbed = disturbed && now <= until
		original := *p
		original.Wait += r.Noise.Offset(p.Size)
		visit(original, disturbed)
	}
	return r.walk(watcher{
		arrive: func(b *backlog, p *Packet) {
			if b.packets == 0 && p.Sent > b.linkFree {
				disturbed = false
			}
			if p.Late > lateSend {
				stall(b, p, p.Late)
			}
			if !p.Lost {
				return
			}
			if pause := r.pause(b, b.next()); r.options.Hosted && pause > 0 {
				stall(b, p, pause)
			}
			report(p, p.Sent)
		},
		depart: func(b *backlog, p *Packet) {
			if pause := r.pause(b, p); r.options.Hosted && pause > 0 {
				stall(b, p, pause)
			}
			report(p, p.start())
		},
	})
}
