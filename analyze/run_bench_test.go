package analyze

import (
	"flag"
	"fmt"
	"runtime"
	"testing"

	"github.com/qoslab/qoslab/internal/runtest"
)

var benchPackets = flag.Int("packets", 5_000_000, "packets in the run that BenchmarkRun analyzes")

// BenchmarkRun times the whole analysis: reading, clocks, replay, figures and
// models. Its MB are all that the process ever took from the system.
func BenchmarkRun(b *testing.B) {
	const packetRate = 175_000
	duration := fmt.Sprintf("duration=%gs", float64(*benchPackets)/packetRate)
	dir := runtest.Write(b, runtest.Run{Scenario: scenarioWith(b, voiceOverData, "router.rate=2Gbit", "load=0.7", duration), Noise: 200})
	var packets uint64
	for b.Loop() {
		result, err := Run(b.Context(), dir)
		if err != nil {
			b.Fatal(err)
		}
		packets += result.Classes[0].Sent + result.Classes[1].Sent
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(packets)/b.Elapsed().Seconds(), "packets/s")
	b.ReportMetric(float64(memory.Sys)/1e6, "MB")
}
