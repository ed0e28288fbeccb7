package daemon

import (
	"fmt"

	"github.com/qoslab/qoslab/internal/control"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/ntpsync"
)

// Greeting tells the operator where the sink listens and what to type on the sender.
func (d *Daemon) Greeting(showSecret bool) string {
	text := fmt.Sprintf("Data ports %s; records go to %s.\n", &d.config.Ports, present.Printable(d.config.Dir))
	if d.config.Clock != (ntpsync.WrongClock{Start: d.config.Clock.Start}) {
		text += "This sink's clock is wrong on purpose.\n"
	}
	if d.config.Offline {
		return text + "Listening without a control channel. On the sender:\n  qoslab send SCENARIO --to THIS-HOST\n"
	}
	address, secret := d.Address(), ""
	target := address.String()
	if address.Addr().IsUnspecified() {
		target = fmt.Sprintf("THIS-HOST:%d", address.Port())
	}
	if showSecret {
		secret = fmt.Sprintf("  export %s=%s\n", control.SecretVariable, d.config.Secret)
	}
	return fmt.Sprintf("%sListening on %s. On the sender:\n%s  qoslab run SCENARIO --sink %s\n", text, address, secret, present.ShellWord(target))
}
