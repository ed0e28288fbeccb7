package main

import (
	"errors"
	"fmt"
	"log"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/control"
	"github.com/qoslab/qoslab/internal/daemon"
	"github.com/qoslab/qoslab/internal/units"
)

func init() { commands = append(commands, newSinkCommand) }

func newSinkCommand() *cobra.Command {
	config := daemon.Config{Ports: daemon.DefaultPorts}
	var tokenFile, maxDisk string
	cmd := &cobra.Command{
		Use:     "sink",
		Short:   "Receive runs on the far side of a router",
		GroupID: groupMeasure,
		Long: `Sink serves 'qoslab run --sink' from other hosts, several at once, until it is
stopped. It needs TCP and UDP on its own port, for control and NTP, and UDP on
the ports of the scenario's classes.

Sender and sink share a secret, from $QOSLAB_TOKEN or --token-file. With
neither, the sink makes one and prints it.

With --offline there is no control channel and no secret: the sink records what
'qoslab send' sends to its ports, each run in a file of its own.`,
		Example: `  qoslab sink
  qoslab sink --listen 192.0.2.20:7123 --token-file secret.txt
  qoslab sink --clock-offset 2.5s --clock-drift 80   a wrong clock, to teach
  qoslab sink --offline --ports 63000-63001`,
		Args: cobra.NoArgs,
	}
	flags := cmd.Flags()
	flags.StringVar(&config.Listen, "listen", fmt.Sprintf(":%d", daemon.DefaultPort), "`ADDR:PORT` of control and NTP")
	flags.Var(&config.Ports, "ports", "data ports allowed")
	flags.StringVar(&config.Dir, "dir", "qoslab-sink", "keep records in `DIR`")
	flags.StringVar(&maxDisk, "max-disk", "4GiB", "`SIZE` of all records")
	flags.IntVar(&config.MaxRuns, "max-runs", 8, "the `NUMBER` of runs at once")
	flags.BoolVar(&config.Offline, "offline", false, "record 'qoslab send', with no control channel")
	flags.StringVar(&config.NTPServer, "ntp-server", "", "the NTP `SERVER` that senders ask too")
	addTokenFlag(cmd, &tokenFile)
	addWrongClockFlags(cmd, &config.Clock)
	cmd.MarkFlagsMutuallyExclusive("offline", "token-file")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		bytes, err := units.ParseBytes(maxDisk)
		if err != nil {
			return fmt.Errorf("--max-disk: %w", err)
		}
		events := log.New(cmd.ErrOrStderr(), "", log.LstdFlags)
		config.MaxDisk, config.Log = int64(min(bytes, 1<<60)), func(sentence string) { events.Print(sentence) }
		madeSecret, err := settleSecret(cmd, &config, tokenFile)
		if err != nil {
			return err
		}
		sink, err := daemon.Open(cmd.Context(), config)
		if err != nil {
			return err
		}
		fmt.Fprint(cmd.OutOrStdout(), sink.Greeting(madeSecret))
		return sink.Serve(cmd.Context())
	}
	return cmd
}

// settleSecret loads the sink's secret, or makes one and says so.
func settleSecret(cmd *cobra.Command, config *daemon.Config, tokenFile string) (made bool, err error) {
	if config.Offline {
		return false, nil
	}
	config.Secret, err = control.LoadSecret(tokenFile)
	if errors.Is(err, control.ErrNoSecret) {
		config.Secret = control.NewSecret()
		return true, nil
	}
	if err == nil && control.Weak(config.Secret) {
		warn(cmd, "the secret is short enough to be guessed; without one, the sink makes a strong one")
	}
	return false, err
}
