package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/lab"
)

// bench is what all rows share.
type bench struct {
	ctx     context.Context
	network *lab.Network
	scratch string
	tools   []tool
	qoslab  string
	rounds  int
	// scenarios are run on the built-in testbed for the agreement row.
	scenarios string
}

type row struct {
	name    string
	measure func(*bench) error
}

var rows = []row{
	{"agreement", (*bench).agreementRow}, {"gap", (*bench).gapRow}, {"rate", (*bench).rateRow}, {"delay", (*bench).delayRow}, {"cpu", (*bench).cpuRow},
	{"analysis", (*bench).analysisRow}, {"memory", (*bench).memoryRow}, {"schedule", (*bench).scheduleRow},
}

func main() {
	log.SetFlags(0)
	if len(os.Args) > 1 && os.Args[1] == bareCommand {
		if err := runBare(os.Args[2:]); err != nil {
			log.Fatal(err)
		}
		return
	}
	wantedRows := flag.String("rows", "", "only these of agreement, gap, rate, delay, cpu, analysis, memory and schedule")
	wantedTools := flag.String("tools", "", "only these of qoslab, iperf, iperf3, D-ITG, MGEN, irtt and bare")
	b := &bench{}
	flag.IntVar(&b.rounds, "rounds", 5, "how often each tool is run at each setting")
	flag.StringVar(&b.qoslab, "qoslab", "", "the binary to measure, in place of a fresh build")
	flag.StringVar(&b.scenarios, "scenarios", "self-similar,trains,poisson", "the presets or files of the agreement row")
	flag.Parse()
	if err := b.run(*wantedRows, *wantedTools); err != nil {
		log.Fatal(err)
	}
}

func chosen(list, name string) bool {
	return list == "" || slices.Contains(strings.Split(strings.ToLower(list), ","), strings.ToLower(name))
}

func (b *bench) run(wantedRows, wantedTools string) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b.ctx = ctx
	if b.scratch, err = os.MkdirTemp("", "qoslab-bench"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.scratch)) }()
	if b.qoslab == "" {
		b.qoslab = filepath.Join(b.scratch, "qoslab")
		if output, err := exec.Command("go", "build", "-o", b.qoslab, "github.com/qoslab/qoslab/cmd/qoslab").CombinedOutput(); err != nil {
			return fmt.Errorf("%w\n%s", err, output)
		}
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	b.tools = slices.DeleteFunc(allTools(b.qoslab, self), func(t tool) bool { return !chosen(wantedTools, t.name) })
	if b.network, err = lab.Build(ctx, lab.Plan{MTU: 1500}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, b.network.Close()) }()
	for _, r := range rows {
		if chosen(wantedRows, r.name) {
			if err := r.measure(b); err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
		}
	}
	return nil
}

// table prints a Markdown table under a title. The first row is its header.
func table(title string, lines ...[]string) {
	fmt.Printf("\n### %s\n\n", title)
	for i, cells := range lines {
		fmt.Printf("| %s |\n", strings.Join(cells, " | "))
		if i == 0 {
			fmt.Printf("|%s\n", strings.Repeat("---|", len(cells)))
		}
	}
}

// quantile sorts values.
func quantile(values []float64, share float64) float64 {
	slices.Sort(values)
	return values[int(share*float64(len(values)-1)+0.5)]
}
