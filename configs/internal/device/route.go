package device

import (
	"slices"

	"github.com/qoslab/qoslab/configs"
)

const (
	firstPort = 63000
	// A sink needs privileges to listen below this port.
	firstUserPort = 1024
	maxNamedPorts = 256
	expedited     = 46
)

// route is the probe of one class, and the rule that takes it.
type route struct {
	Probe
	rule Rule
	// named is false for a probe that no rule takes, and reached for one that misses its queue.
	named, reached bool
}

func (r *Router) classify(probe Probe) (rule Rule, named bool) {
	for _, rule := range r.Rules {
		if rule.Match(probe) {
			return rule, true
		}
	}
	return Rule{Queue: r.Default}, false
}

// routes finds a probe for each queue, over IPv4 unless IPv6 reaches more of them.
func (r *Router) routes(notes *Notes) []route {
	missed := func(routes []route) int {
		return len(slices.DeleteFunc(slices.Clone(routes), func(x route) bool { return x.reached }))
	}
	routes := r.routesOver(false)
	if missed(routes) > 0 {
		if over6 := r.routesOver(true); missed(over6) < missed(routes) {
			routes = over6
			notes.Add(0, "the classes are chosen for IPv6, which reaches more queues than IPv4: use a sink with an IPv6 address")
		}
	}
	for i, x := range routes {
		if x.reached && x.Port < firstUserPort {
			notes.Add(0, "the queue %s takes only port %d, on which a sink needs privileges to listen", r.Queues[i].Name, x.Port)
		}
		if !x.reached {
			notes.Add(0, "no UDP port or DSCP is known to lead to the queue %s: make the router match port %d for it, or edit the class", r.Queues[i].Name, x.Port)
		}
	}
	return routes
}

// routesOver tries every candidate on the router's own rules, so that order,
// negation and shadowing need no reasoning.
func (r *Router) routesOver(ipv6 bool) []route {
	routes := make([]route, len(r.Queues))
	options := make([][]route, len(r.Queues))
	for _, port := range r.candidatePorts() {
		best := make([]int, len(r.Queues))
		found := make([]route, len(r.Queues))
		for dscp := range uint8(WholeDSCP + 1) {
			probe := Probe{port, dscp, ipv6}
			rule, named := r.classify(probe)
			merit := dscpMerit(dscp)
			if named {
				merit += dscpMerit(0)
			}
			if i := slices.Index(r.Queues, rule.Queue); i >= 0 && merit > best[i] {
				best[i], found[i] = merit, route{probe, rule, named, true}
			}
		}
		for i, x := range found {
			if x.reached {
				options[i] = append(options[i], x)
			}
		}
	}
	// The queue with the fewest ports chooses first, since each class needs a port of its own.
	order := make([]int, len(r.Queues))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return len(options[a]) - len(options[b]) })
	taken := func(port uint16) bool {
		return slices.ContainsFunc(routes, func(x route) bool { return x.Port == port })
	}
	for _, i := range order {
		if free := slices.DeleteFunc(options[i], func(x route) bool { return taken(x.Port) }); len(free) > 0 {
			routes[i] = slices.MaxFunc(free, func(a, b route) int { return r.merit(a, i) - r.merit(b, i) })
		}
	}
	for i := range routes {
		for port := uint16(firstPort + i); routes[i].Port == 0; port++ {
			if !taken(port) {
				routes[i].Port = port
			}
		}
	}
	return routes
}

func (r *Router) candidatePorts() []uint16 {
	var ports []uint16
	for _, port := range r.Ports {
		if port > 0 && len(ports) < maxNamedPorts && !slices.Contains(ports, port) {
			ports = append(ports, port)
		}
	}
	// Besides the usual ports there are spares, in case a range of the router's covers them.
	for i := range uint16(configs.MaxClasses) {
		for _, port := range []uint16{firstPort + i, 40000 + i, 5000 + i} {
			if !slices.Contains(ports, port) {
				ports = append(ports, port)
			}
		}
	}
	return ports
}

// dscpMerit prefers no marking, and then the usual ones: EF, AFx1, CSx.
func dscpMerit(dscp uint8) int {
	switch {
	case dscp == 0:
		return 5
	case dscp == expedited:
		return 4
	case dscp&7 == 2 && dscp > 8 && dscp < 40:
		return 3
	case dscp&7 == 0:
		return 2
	}
	return 1
}

// merit prefers a port that needs no privilege, then a probe that a rule names
// to one that falls through, and then the class's usual port.
func (r *Router) merit(x route, class int) int {
	merit := 0
	for _, good := range []bool{x.Port >= firstUserPort, x.named, int(x.Port) == firstPort+class, x.Port >= firstPort && !slices.Contains(r.Ports, x.Port)} {
		if merit *= 2; good {
			merit++
		}
	}
	return merit
}

// sortsByDSCP reports whether the code points alone take the classes to their queues.
func (r *Router) sortsByDSCP(routes []route) bool {
	for _, x := range routes {
		for _, other := range routes {
			if rule, _ := r.classify(Probe{other.Port, x.DSCP, x.IPv6}); !x.reached || rule.Queue != x.rule.Queue {
				return false
			}
		}
	}
	return len(routes) > 1
}
