package gen

import (
	"fmt"
	"testing"
)

func benchmarkSource(b *testing.B, source Source) {
	packets := make([]Packet, 1024)
	b.ReportAllocs()
	drawn := 0
	for b.Loop() {
		n, err := source.Read(packets)
		if err != nil {
			b.Fatal(err)
		}
		drawn += n
	}
	b.ReportMetric(float64(drawn)/b.Elapsed().Seconds()/1e6, "Mpackets/s")
}

func BenchmarkSourcePresets(b *testing.B) {
	for _, name := range []string{"self-similar", "trains", "poisson", "constant"} {
		b.Run(name, func(b *testing.B) { benchmarkSource(b, mustSource(b, preset(b, name, "duration", "300 days"))) })
	}
}

// The sessions are those of the preset's data class: nine packets each, with exponential sizes.
func BenchmarkSourceLiveSessions(b *testing.B) {
	for _, live := range []float64{10, 1e3, 1e5, 1e6} {
		b.Run(fmt.Sprintf("%.0f", live), func(b *testing.B) {
			traffic := fmt.Sprintf("{model: selfsimilar, hurst: 0.55, session_rate: %v, packet_rate: 8}", live*0.9/1.9)
			s := oneClass(b, "300 days", traffic)
			s.Classes[0].Size.Dist = "exponential"
			benchmarkSource(b, mustSource(b, s))
		})
	}
}

// The simulator makes a source for every replication.
func BenchmarkNewSource(b *testing.B) {
	s := preset(b, "self-similar")
	for b.Loop() {
		mustSource(b, s)
	}
}
