package configs

import (
	"bytes"
	"math"
	"strings"
	"testing"
)

func TestSetChangesACopy(t *testing.T) {
	for _, c := range []struct {
		preset, key, value, want string
		times                    int
	}{
		{"self-similar", "hurst", "0.9", "hurst: 0.9,", 2},
		{"self-similar", "data.hurst", "0.9", "hurst: 0.9,", 1},
		{"self-similar", "classes.0.traffic.hurst", "0.9", "hurst: 0.9,", 1},
		{"self-similar", "queue_limit", "7", "queue_limit: 7\n", 2},
		{"self-similar", "voice.queue_limit", "none", "queue_limit", 1},
		{"self-similar", "router.rate", "5M", "rate: 5Mbit", 1},
		{"self-similar", "name", "other", "name: other", 1},
		{"self-similar", "size", "500", "size: 500\n", 2},
		{"self-similar", "voice.size", "{dist: mix, values: [64, 64, 90]}", "{64: 2, 90: 1}", 1},
		{"self-similar", "voice.traffic", "{model: poisson, packet_rate: 9}", "traffic: {model: poisson, packet_rate: 9}", 1},
		{"self-similar", "scheduler", "wrr", "weight: 1\n", 2},
		{"trains", "length.mean", "5", "mean: 5}", 1},
		{"carballo", "pushout", "0", "pushout", 0},
		{"llq", "scheduler", "fifo", "weight", 0},
		{"llq", "voice.expect.p99.9", "9ms", "{loss: 0.001, p99: 2ms, p99.9: 9ms}", 1},
		{"walraevens-hol", "bulk.load", "0.1", "load: 0.1}", 1},
	} {
		s := mustLoad(t, c.preset)
		before := s.YAML()
		changed, err := s.Set(c.key, c.value)
		if err != nil {
			t.Errorf("%s=%s: %v", c.key, c.value, err)
			continue
		}
		if strings.Count(string(changed.YAML()), c.want) != c.times || !bytes.Equal(before, s.YAML()) {
			t.Errorf("%s=%s gives\n%s\nfrom\n%s", c.key, c.value, changed.YAML(), s.YAML())
		}
		checkRoundTrip(t, changed)
	}
}

func TestSetSaysWhatIsWrong(t *testing.T) {
	for _, c := range [][3]string{
		{"hurst", "0.7", "hurst is not used with model poisson"},
		{"queue_limt", "5", "the nearest valid key is queue_limit"},
		{"video.port", "5", `no class is called "video": name voice or data`},
		{"port", "5", "port 5 is already used"},
		{"load", "0", "must be from"},
		{"voice.traffic", "{model: trace, file: gone.txt}", "does not exist"},
	} {
		if _, err := mustLoad(t, "poisson").Set(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s=%s: got %v, want %s", c[0], c[1], err, c[2])
		}
	}
}

func TestSetLoadKeepsTheMix(t *testing.T) {
	withJoint := mustLoad(t, "testdata/version1.yaml")
	if _, err := withJoint.Set("load", "0.5"); err == nil {
		t.Error("a trace's load was scaled without knowing it")
	}
	withJoint.Classes[6].Size.Mean, withJoint.Classes[6].Traffic = 100, Traffic{Model: Constant, PacketRate: 10}
	scenarios := []*Scenario{withJoint.WithDefaults()}
	for _, name := range []string{"self-similar", "trains", "poisson", "walraevens-hol", "hoflack"} {
		scenarios = append(scenarios, mustLoad(t, name))
	}
	for _, s := range scenarios {
		scaled, err := s.Set("load", "85%")
		if err != nil {
			t.Fatal(err)
		}
		for class := range s.Classes {
			if got, want := scaled.Load(class), 0.85*s.Load(class)/s.TotalLoad(); math.Abs(got/want-1) > 1e-7 {
				t.Errorf("%s, class %d: load %v, want %v", s.Name, class, got, want)
			}
		}
	}
}
