package doctor

import (
	"context"
	"strings"

	"github.com/qoslab/qoslab/internal/lab"
)

// queueKinds are the kernel's parts that are tried. Those with a use are for
// router scripts; the built-in router needs the rest.
var queueKinds = []struct{ name, module, use string }{
	{"htb", "sch_htb", ""},
	{"pfifo", "", ""},
	{"u32", "cls_u32", ""},
	{"tbf", "sch_tbf", "a plain shaper"},
	{"prio", "sch_prio", "priority without a rate"},
	{"netem", "sch_netem", "added delay and loss"},
}

// tryTestbed builds the namespaces and tries each queue and tool in them.
func (s system) tryTestbed(ctx context.Context) (findings []Finding, hasTC bool) {
	network, err := lab.Build(ctx, lab.Plan{})
	if err != nil {
		return []Finding{
			{"namespaces", Missing, err.Error(), s.mendNamespaces(err.Error())},
			{Name: "queues", Status: Untested, Message: "qdiscs, tc and nft are tried inside the namespaces"},
		}, false
	}
	findings, hasTC = []Finding{{Name: "namespaces", Status: OK, Message: "made three, joined by veth pairs"}}, true
	for _, kind := range queueKinds {
		finding := Finding{Name: kind.name, Status: OK, Message: "for the built-in router"}
		if kind.use != "" {
			finding.Message = "for router scripts: " + kind.use
		}
		if err := network.Try(kind.name); err != nil {
			finding.Status, finding.Message, finding.Mend = Missing, err.Error(), loadModule(kind.module)
			if kind.use != "" {
				finding.Status = Absent
			} else {
				hasTC = false
			}
		}
		findings = append(findings, finding)
	}
	_ = network.Close() // every trial has had its answer
	return append(findings, tryTools(ctx)...), hasTC
}

func loadModule(module string) *Mend {
	if module == "" {
		return &Mend{Advice: "Use a kernel that was built with CONFIG_NET_SCHED."}
	}
	return &Mend{
		"Load the module. Fedora and RHEL keep some in the package kernel-modules-extra.",
		[]string{"sudo modprobe " + module},
	}
}

// tryTools runs the programs as a router script would.
func tryTools(ctx context.Context) []Finding {
	const chain = `nft 'add table ip t; add chain ip t c { type filter hook forward priority 0; }; add rule ip t c `
	install := func(name string) *Mend {
		return &Mend{"Install it, on Debian and Ubuntu with:", []string{"sudo apt install " + name}}
	}
	try := func(name, use, script string, mend *Mend) Finding {
		network, err := lab.Build(ctx, lab.Plan{Script: &lab.Script{Path: "trial", Text: []byte(script)}, KeepRoot: true})
		if err == nil {
			err = network.Close()
		}
		if err == nil {
			return Finding{Name: name, Status: OK, Message: "for router scripts: " + use}
		}
		said := err.Error()
		if strings.HasSuffix(said, "not found") {
			return Finding{name, Absent, "not installed", mend}
		}
		// The first line ends with the cause; the rest quotes the command.
		said, _, _ = strings.Cut(said, "\n")
		cause := strings.TrimSpace(said[strings.LastIndex(said, ":")+1:])
		return Finding{name, Absent, "refused in the testbed (" + cause + ")", &Mend{Advice: "Use sudo for a script that needs " + use + "."}}
	}
	findings := []Finding{
		try("tc", "queues", `tc qdisc add dev "$DEV" root pfifo`, install("iproute2")),
		try("nft", "filtering and policing", chain+"udp dport 9 drop'", install("nftables")),
	}
	if findings[1].Status == OK {
		findings = append(findings, try("nft_rewrite", "DSCP rewriting", chain+"ip dscp set cs0'", nil))
	}
	return findings
}
