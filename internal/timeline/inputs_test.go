package timeline

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/runtest"
	"github.com/qoslab/qoslab/ntpsync"
)

// only keeps some classes of a scenario, in the order given.
func only(s *configs.Scenario, classes ...int) *configs.Scenario {
	kept := *s
	kept.Classes = nil
	for _, class := range classes {
		kept.Classes = append(kept.Classes, s.Classes[class])
	}
	return &kept
}

func TestOfflineSinkIsJoined(t *testing.T) {
	dir := runtest.Write(t, runtest.Run{Scenario: scenario(t), ClockMode: rundir.ClockEnvelope})
	whole := open(t, dir)
	want := packetsOf(t, whole)
	sinkDir := t.TempDir()
	file := filepath.Join(sinkDir, whole.Runs[0].Dir.Manifest.ID.String()+".qrec")
	if err := os.Rename(filepath.Join(dir, rundir.ReceivedFile), file); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{file, sinkDir} {
		if timeline := open(t, dir, path); len(timeline.Partial) > 0 || !slices.Equal(packetsOf(t, timeline), want) {
			t.Errorf("joined with %s, the run differs; partial: %q", path, timeline.Partial)
		}
	}
}

func TestSendersMergeAsTheRouterSawThem(t *testing.T) {
	both := scenario(t)
	dirs := runtest.WriteShared(t,
		runtest.Run{Scenario: only(both, 0), Actual: both, SinkClock: ntpsync.WrongClock{Offset: time.Minute, DriftPPM: 40}},
		runtest.Run{Scenario: only(both, 1), SenderOffset: -7 * time.Second, Base: 900 * time.Microsecond, ClockMode: rundir.ClockEnvelope})
	timeline := open(t, dirs...)
	packets, matching := packetsOf(t, timeline), 0
	for i, p := range packets {
		if i > 0 && p.Sent < packets[i-1].Sent || p.Class != p.Run {
			t.Fatalf("packet %d is out of order or in the wrong class: %+v", i, p)
		}
		if p.Timed() && (p.Wait-p.ReplayWait).Abs() < 3*time.Microsecond {
			matching++
		}
	}
	if matching < len(packets)*98/100 {
		t.Errorf("only %d of %d packets wait as in the replay", matching, len(packets))
	}
	if alone := worstGap(t, open(t, dirs[0])); alone < time.Millisecond {
		t.Errorf("without the other sender the replay is only %v off", alone)
	}
}

func TestMergedClassesKeepTheirPriorities(t *testing.T) {
	both := scenario(t, [2]string{"duration", "100ms"})
	timeline := open(t, runtest.WriteShared(t, runtest.Run{Scenario: only(both, 1), Actual: both}, runtest.Run{Scenario: both})...)
	if classes := timeline.Scenario.Classes; len(classes) != 2 || classes[0].Name != "voice" ||
		!slices.Equal(timeline.Runs[0].Classes, []uint8{1}) || !slices.Equal(timeline.Runs[1].Classes, []uint8{0, 1}) {
		t.Errorf("got the classes %+v", classes)
	}
}

func TestBadInputsAreNamed(t *testing.T) {
	short := func(settings ...[2]string) *configs.Scenario {
		return scenario(t, append(settings, [2]string{"duration", "100ms"})...)
	}
	write := func(s *configs.Scenario) string { return runtest.Write(t, runtest.Run{Scenario: s}) }
	replacing := func(name string, content []byte) string {
		dir := write(short())
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o644); err != nil {
			t.Fatal(err)
		}
		return dir
	}
	dir, reseeded := write(short()), [2]string{"seed", "2"}
	unheard := runtest.Write(t, runtest.Run{
		Scenario: short(reseeded), ClockMode: rundir.ClockEnvelope, NoProbes: true, Tamper: func(p *runtest.Packet) { p.Lost = true },
	})
	for want, paths := range map[string][]string{
		"no run directory":                         nil,
		"is not a run directory":                   {t.TempDir()},
		"are the same run":                         {dir, dir},
		"no such run directory or sink's file":     {dir, "missing"},
		"cannot be placed on the sink's clock":     {dir, unheard},
		"has neither":                              {dir, t.TempDir()},
		"holds no qoslab records":                  {dir, filepath.Join(dir, rundir.ScenarioFile)},
		"not a sink's records":                     {dir, filepath.Join(dir, rundir.SentFile)},
		"belongs to run":                           {dir, filepath.Join(write(short(reseeded)), rundir.ReceivedFile)},
		"20.0 Mbit/s and the other 10.0 Mbit/s":    {dir, write(short(reseeded, [2]string{"router.rate", "10Mbit"}))},
		"another place in the order":               {dir, write(only(short(reseeded), 1, 0))},
		"another queue limit":                      {dir, write(short(reseeded, [2]string{"queue_limit", "3"}))},
		"scenario.yaml has only 1; was it edited?": {replacing(rundir.ScenarioFile, only(short(), 0).YAML())},
	} {
		if _, err := Open(paths...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
