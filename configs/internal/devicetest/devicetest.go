// Package devicetest holds what the tests of all platforms share.
package devicetest

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/units"
)

// Describe puts a scenario's router on one line, as "20Mbit+14 llq port | 63000/BE q10 w2 | ...".
func Describe(s *configs.Scenario) string {
	r := s.Router
	unlessZero := func(label string, value float64) string {
		if value == 0 {
			return ""
		}
		return fmt.Sprintf(" %s%.8g", label, value)
	}
	text := fmt.Sprintf("%s+%d %s %s", units.FormatRate(r.Rate), r.Overhead, r.Scheduler, r.Match) +
		unlessZero("burst", float64(r.Burst)) + unlessZero("ring", float64(r.TxRing))
	for _, c := range s.Classes {
		text += fmt.Sprintf(" | %d/%s q%d", c.Port, units.DSCPName(c.DSCP), c.QueueLimit) +
			unlessZero("w", c.Weight) + unlessZero("police", c.Police) + unlessZero("bucket", float64(c.PoliceBurst))
	}
	return text
}

// Features says what a platform can express.
type Features struct {
	StrictQueues    int
	Weights, Shaper bool
}

// Scenario draws a router of two or more queues. Whatever the router does not
// match on has the value that an import chooses, and the least weight is 1.
func Scenario(t *rapid.T, can Features) *configs.Scenario {
	s := &configs.Scenario{Router: configs.Router{
		Rate:     float64(rapid.IntRange(64, 1_000_000).Draw(t, "kbit")) * 1000,
		Overhead: rapid.IntRange(0, 77).Draw(t, "overhead"),
		Match:    rapid.SampledFrom([]configs.Match{configs.MatchPort, configs.MatchDSCP}).Draw(t, "match"),
	}}
	strict, weighted := rapid.IntRange(2, can.StrictQueues).Draw(t, "strict"), 0
	if can.Weights && rapid.Bool().Draw(t, "weights") {
		strict, weighted = rapid.IntRange(0, 2).Draw(t, "priority classes"), rapid.IntRange(2, 6).Draw(t, "weighted")
		if s.Router.Scheduler = configs.LLQ; strict == 0 {
			s.Router.Scheduler = configs.WRR
		}
	}
	if can.Shaper {
		s.Router.Burst = rapid.SampledFrom([]int{0, 3000, 50_000}).Draw(t, "burst")
	}
	count := strict + weighted
	ports := rapid.SliceOfNDistinct(rapid.Uint16Range(1024, 65535), count, count, rapid.ID).Draw(t, "ports")
	marks := rapid.SliceOfNDistinct(rapid.Uint8Range(0, 63), count, count, rapid.ID).Draw(t, "marks")
	for i := range count {
		class := configs.Class{
			Name: fmt.Sprint(i, rapid.SampledFrom([]string{"voice", "a b?", "<script>", "$(id)'\"\\", strings.Repeat("é", 90)}).Draw(t, "name")),
			Port: ports[i], QueueLimit: rapid.IntRange(1, 3000).Draw(t, "limit"),
			Size: configs.Size{Mean: 500}, Traffic: configs.Traffic{Model: configs.Poisson, PacketRate: 1},
		}
		if s.Router.Match == configs.MatchDSCP {
			class.Port, class.DSCP = 0, marks[i]
		}
		if i == strict {
			class.Weight = 1
		} else if i > strict {
			class.Weight = float64(rapid.IntRange(1, 200).Draw(t, "weight"))
		}
		if can.Shaper && rapid.Bool().Draw(t, "policed") {
			class.Police, class.PoliceBurst = 32_000, 4000
		}
		s.Classes = append(s.Classes, class)
	}
	return s.WithDefaults()
}

// Fixture returns a file of the package's testdata.
func Fixture(tb testing.TB, name string) string {
	tb.Helper()
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	return string(text)
}

// CheckNotes demands a note that contains each of the wanted texts.
func CheckNotes(t *testing.T, notes []string, wanted ...string) {
	t.Helper()
	all := strings.Join(notes, "\n")
	for _, want := range wanted {
		if !strings.Contains(all, want) {
			t.Errorf("no note says %q in:\n%s", want, all)
		}
	}
}

// Preset loads a preset, with changes given as KEY=VALUE.
func Preset(t *testing.T, name string, changes ...string) *configs.Scenario {
	t.Helper()
	var settings [][2]string
	for _, change := range changes {
		key, value, _ := strings.Cut(change, "=")
		settings = append(settings, [2]string{key, value})
	}
	s, err := configs.Load(name)
	if err == nil {
		s, err = s.SetAll(settings...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}
