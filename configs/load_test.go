package configs

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func mustLoad(t *testing.T, name string) *Scenario {
	t.Helper()
	s, err := Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func checkRoundTrip(t *testing.T, s *Scenario) {
	t.Helper()
	again, err := Parse("elsewhere/again.yaml", s.YAML())
	if err != nil || !reflect.DeepEqual(s, again) {
		t.Fatalf("%s\nreads back as %+v, %v\nwant %+v", s.YAML(), again, err, s)
	}
}

func TestPresetsLoadAndRoundTrip(t *testing.T) {
	for _, preset := range Presets() {
		s := mustLoad(t, preset.Name)
		if s.Name != preset.Name || len(preset.Summary) < 10 {
			t.Errorf("preset %s is named %q and summed up as %q", preset.Name, s.Name, preset.Summary)
		}
		checkRoundTrip(t, s)
	}
}

func TestOutsideScenariosLoad(t *testing.T) {
	paths, _ := filepath.Glob("../../shared/scenarios/*.yaml")
	if len(paths) == 0 {
		t.Skip("no outside scenarios here")
	}
	for _, path := range paths {
		checkRoundTrip(t, mustLoad(t, path))
	}
}

func TestVersion1ReadsAsItAlwaysHas(t *testing.T) {
	path, _ := filepath.Abs("testdata/version1.yaml")
	joint := func(rate float64, length Length) Traffic {
		return Traffic{Model: Trains, Starts: JointStarts, SessionRate: rate, Length: length}
	}
	want := &Scenario{
		Version: 1, Name: "every key", Duration: 90 * time.Second, Seed: math.MaxUint64,
		Router: Router{Rate: 8.4e6, Scheduler: LLQ, Match: MatchDSCP, MTU: 1500, Burst: 2000, TxRing: 3,
			Buffer: 200, Pushout: 0.25, Service: ServiceGeometric, ServiceProb: 0.9},
		Classes: []Class{
			{Name: "<script>", Port: 5060, DSCP: 46, QueueLimit: 10, Police: 1e6, PoliceBurst: 4096, Size: Size{Dist: Exponential, Mean: 300},
				Traffic: Traffic{Model: SelfSimilar, Hurst: 0.8, SessionRate: 2, PacketRate: 50, MinSession: 500 * time.Millisecond},
				Expect: Expect{Wait: new(2 * time.Millisecond), Jitter: new(500 * time.Microsecond), Loss: new(0.0),
					Quantiles: []QuantileBound{{0.5, time.Millisecond}, {0.999, 20 * time.Millisecond}}}},
			{Name: "=1+1", Port: 63001, DSCP: 34, Size: Size{Dist: Mix, Values: []Weighted{{64, 7}, {576, 4}, {1500, 1}}},
				Traffic: Traffic{Model: Bursts, BurstPackets: 5, PacketRate: 1e4, Period: 250 * time.Millisecond, Start: 10 * time.Millisecond}},
			{Name: "pareto", Port: 63002, DSCP: 1, Weight: 4, Size: Size{Dist: Fixed, Mean: 1050},
				Traffic: joint(20, Length{Dist: Pareto, Mean: 3, Shape: 2.5})},
			{Name: "empirical", Port: 63003, DSCP: 2, Weight: 3, Size: Size{Dist: Fixed, Mean: 1050},
				Traffic: joint(40, Length{Dist: Empirical, Values: []Weighted{{1, 9}, {11, 1}}})},
			{Name: "sessions", Port: 63004, DSCP: 3, Weight: 2, Size: Size{Dist: Fixed, Mean: 500},
				Traffic: Traffic{Model: Sessions, Starts: BernoulliStarts, SessionRate: 4, PacketWeights: []float64{1, 0, 1},
					Length: Length{Dist: NegativeBinomial, Mean: 4, Variance: 30}}},
			{Name: "batches", Port: 63005, DSCP: 4, Weight: 1, Size: Size{Dist: Fixed, Mean: 500},
				Traffic: Traffic{Model: Batches, Starts: InletStarts, Inlets: 4, Load: 0.05}},
			{Name: "trace", Port: 63006, DSCP: 5, Weight: 0.5, Traffic: Traffic{Model: Trace, Trace: TraceFile{
				Path: path, SizeOffset: -14, Loop: true, TimeScale: 0.5, Filter: "udp port 5060", TimeUnit: "ms", Times: "gaps", Columns: "2,3"}}},
		},
		Joint: []Outcome{{[]int{0, 0, 0, 0, 0, 0, 0}, 98}, {[]int{0, 0, 1, 2, 0, 0, 0}, 2}},
	}
	got := mustLoad(t, "testdata/version1.yaml")
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	checkRoundTrip(t, got)
}

const plain = `router:
  rate: 20Mbit
classes:
  - name: café
    size: 200
    traffic:
      model: poisson
      packet_rate: 500
  - name: data
    size: 200
    traffic: {model: poisson, packet_rate: 500}
`

func TestOtherWaysToWriteAScenarioReadTheSame(t *testing.T) {
	want, err := Parse("a.yaml", []byte(plain))
	if err != nil {
		t.Fatal(err)
	}
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(replace("\n", "\r\n"))
	for name, text := range map[string]string{
		"Windows":        wide,
		"legacy":         replace("é", "\xe9"),
		"tabs of 2":      replace("  ", "\t"),
		"tabs of 4":      replace("    ", "\t"),
		"from the web":   "```yaml\n" + replace(" ", "\u00a0") + "```\n",
		"document marks": "%YAML 1.2\n---\n" + plain + "...\n",
		"capitals":       replace("packet_rate", "Packet-Rate", "poisson", "Poisson"),
		"units":          replace("20Mbit", "'20 Mbit/s'", "200", "200 B", "500", "0.5 kpps"),
		"merge":          "router: {rate: 2e7}\nclasses:\n- &c {name: café, size: 200, traffic: {model: poisson, packet_rate: 500}}\n- <<: *c\n  name: data\n",
		"JSON": `{"router":{"rate":20000000},"classes":[{"name":"caf\u00e9","size":200,"traffic":{"model":"poisson","packet_rate":500}},
			{"name":"data","size":200,"traffic":{"model":"poisson","packet_rate":500}}]}`,
	} {
		if got, err := Parse("a.yaml", []byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestAnyNameSurvivesWriting(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		s := mustLoad(t, "poisson")
		s.Classes[0].Name = rapid.OneOf(rapid.StringN(1, 30, -1), rapid.StringOf(rapid.RuneFrom([]rune(`a1 #:,'"\{]&*!-~`)))).Draw(rt, "name")
		if s.Classes[0].Name != "" && s.Validate() == nil {
			checkRoundTrip(t, s)
		}
	})
}

func TestAFileGoesBeforeAPresetButADirectoryDoesNot(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("poisson", []byte(plain), 0o600), os.Mkdir("trains", 0o700)); err != nil {
		t.Fatal(err)
	}
	if file, preset := mustLoad(t, "poisson").Classes[0].Name, mustLoad(t, "trains").Classes[0].Name; file != "café" || preset != "checkout" {
		t.Errorf("got the classes %s and %s", file, preset)
	}
}

func FuzzParse(f *testing.F) {
	for _, preset := range Presets() {
		f.Add(preset.Text)
	}
	everyKey, _ := os.ReadFile("testdata/version1.yaml")
	f.Add(everyKey)
	f.Fuzz(func(t *testing.T, text []byte) {
		if s, err := Parse("fuzz.yaml", text); err == nil {
			checkRoundTrip(t, s)
		} else if !strings.HasPrefix(err.Error(), "fuzz.yaml") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
