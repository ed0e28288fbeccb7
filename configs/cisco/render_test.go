package cisco

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/internal/devicetest"
	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

type renderer func(*configs.Scenario, RenderOptions) ([]byte, error)

func checkRoundTrip(t *testing.T, render renderer, can devicetest.Features, ipVersions ...int) {
	rapid.Check(t, func(t *rapid.T) {
		s := devicetest.Scenario(t, can)
		text, err := render(s, RenderOptions{IPVersion: rapid.SampledFrom(ipVersions).Draw(t, "IP version")})
		if err != nil || strings.ContainsAny(string(text), "?<$é") {
			t.Fatalf("got %v with\n%s", err, text)
		}
		back, notes, err := Import(text, ImportOptions{})
		if err != nil {
			t.Fatalf("%v in\n%s", err, text)
		}
		if got, want := devicetest.Describe(back), devicetest.Describe(s); got != want || strings.Contains(strings.Join(notes, ""), "left out") {
			t.Fatalf("got  %s\nwant %s\nwith %q from\n%s", got, want, notes, text)
		}
	})
}

func TestPriorityListComesBackTheSame(t *testing.T) {
	checkRoundTrip(t, RenderPriorityList, devicetest.Features{StrictQueues: 4}, 0, 4)
}

func TestMQCComesBackTheSame(t *testing.T) {
	checkRoundTrip(t, RenderMQC, devicetest.Features{StrictQueues: 3, Weights: true, Shaper: true}, 0, 4, 6)
}

func TestAFIFOComesBackAsOneQueue(t *testing.T) {
	text, err := RenderMQC(devicetest.Preset(t, "self-similar", "scheduler=fifo"), RenderOptions{})
	if err != nil {
		t.Fatal(err)
	}
	checkImport(t, string(text), ImportOptions{}, "20Mbit+14 fifo port | 63000/BE q20")
}

func TestUndoRemovesAllThatWasMade(t *testing.T) {
	text, err := RenderMQC(devicetest.Preset(t, "llq", "match=port"), RenderOptions{})
	made := 0
	for line := range strings.Lines(string(text)) {
		if line[0] != ' ' && line[0] != '!' && line != "end\n" && !strings.HasPrefix(line, "interface") {
			if made++; !strings.Contains(string(text), "!   no "+strings.Replace(line, "match-any ", "", 1)) {
				t.Errorf("nothing undoes %s", line)
			}
		}
	}
	if made != 11 {
		t.Errorf("%d things were made (%v)", made, err)
	}
}

func TestWhatIOSCannotDoIsRefusedWithTheReason(t *testing.T) {
	for _, c := range []struct {
		render   renderer
		scenario *configs.Scenario
		options  RenderOptions
		want     string
	}{
		{RenderPriorityList, devicetest.Preset(t, "llq"), RenderOptions{}, "only strict priority"},
		{RenderPriorityList, devicetest.Preset(t, "poisson"), RenderOptions{IPVersion: 6}, "IPv6"},
		{RenderPriorityList, devicetest.Preset(t, "poisson", "voice.police=1M"), RenderOptions{}, "cannot police voice"},
		{RenderPriorityList, devicetest.Preset(t, "poisson", "burst=3000"), RenderOptions{}, "no shaper"},
		{RenderMQC, devicetest.Preset(t, "carballo", "service=size"), RenderOptions{}, "no push-out"},
		{RenderMQC, devicetest.Preset(t, "hoflack"), RenderOptions{}, "no geometric service"},
		{RenderMQC, devicetest.Preset(t, "poisson", "queue_limit=none"), RenderOptions{}, "set queue_limit for voice"},
		{RenderMQC, devicetest.Preset(t, "llq", "video.weight=5000"), RenderOptions{}, "whole numbers up to 1000"},
		{RenderMQC, devicetest.Preset(t, "llq"), RenderOptions{Interface: "Gi0/1\nreload"}, "not the name of an interface"},
	} {
		if _, err := c.render(c.scenario, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
	four := devicetest.Preset(t, "llq", "scheduler=priority")
	four.Classes = append(four.Classes, configs.Class{DSCP: 8, QueueLimit: 1, Size: four.Classes[0].Size, Traffic: four.Classes[0].Traffic})
	if _, err := RenderMQC(four, RenderOptions{}); err == nil || !strings.Contains(err.Error(), "two priority levels") {
		t.Errorf("four strict queues: got %v", err)
	}
}
