package doctor

import (
	"fmt"
	"io"
	"strings"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
)

var conclusions = map[rundir.Backend]string{
	rundir.BackendTC:   "'qoslab run' will use real kernel queues.",
	rundir.BackendSoft: "'qoslab run' will use the software router, and cannot take a router script. A run to a --sink needs no namespaces.",
	"":                 "The built-in testbed cannot run here. The commands that send no packets still work.",
}

// Text writes the findings, then the mends, then what they mean for a run.
func Text(w io.Writer, result *Result) error {
	var out strings.Builder
	host := result.Host
	out.WriteString(present.Wrap("", fmt.Sprintf("qoslab %s on %s/%s %s", host.Version, host.OS, host.Arch, host.Kernel)) + "\n")
	for _, finding := range result.Findings {
		out.WriteString(present.Wrap(fmt.Sprintf("  %-9s%-16s", finding.Status, finding.Name), finding.Message))
	}
	for _, finding := range result.Findings {
		if finding.Mend == nil {
			continue
		}
		heading := finding.Name
		if finding.Status == Absent {
			heading += ", only if a router script needs it"
		}
		out.WriteString("\n" + heading + ":\n" + present.Wrap("  ", finding.Mend.Advice))
		for _, command := range finding.Mend.Commands {
			out.WriteString("    " + command + "\n")
		}
	}
	out.WriteString("\n" + present.Wrap("", conclusions[result.Router]))
	_, err := io.WriteString(w, out.String())
	return err
}
