package main

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"testing"
)

// slottedReference holds figures that were computed apart from this project, to seven digits.
var slottedReference = []struct {
	args string
	want map[string]float64
}{
	{"hol --inlets 16 --load 0.4,0.1 --exceed 5,20,100", map[string]float64{
		"classes.0.delay_slots": 1.3125, "classes.0.delay_variance": 0.3658854,
		"classes.1.delay_slots": 2.09375, "classes.1.delay_variance": 3.319227,
		"classes.0.exceed.5": 0.0003070225, "classes.0.exceed.20": 2.446048e-15,
		"classes.1.exceed.5": 0.05460512, "classes.1.exceed.20": 0.0001223104,
		"classes.1.exceed.100": 7.368367e-17,
	}},
	{"hol --inlets 16 --load 0.4,0.21 --exceed 5,20,100", map[string]float64{
		"classes.0.delay_slots": 1.3125, "classes.0.delay_variance": 0.3658854,
		"classes.1.delay_slots": 2.534455, "classes.1.delay_variance": 5.184287,
		"classes.0.exceed.5": 0.0003070225, "classes.0.exceed.20": 2.446048e-15,
		"classes.1.exceed.5": 0.0934278, "classes.1.exceed.20": 0.0003765475,
		"classes.1.exceed.100": 6.456318e-16,
	}},
	{"hol --inlets 16 --load 0.4,0.4 --exceed 5,20,100", map[string]float64{
		"classes.0.delay_slots": 1.3125, "classes.0.delay_variance": 0.3658854,
		"classes.1.delay_slots": 4.4375, "classes.1.delay_variance": 17.61936,
		"classes.0.exceed.5": 0.0003070225, "classes.0.exceed.20": 2.446048e-15,
		"classes.1.exceed.5": 0.2749805, "classes.1.exceed.20": 0.008801897,
		"classes.1.exceed.100": 1.127514e-10,
	}},
	{"trains --starts 8.49e-07,2.547e-06 --length-mean 85.02,85.02 --length-variance 500400,500400", map[string]float64{
		"classes.0.delay_slots": 1.215504, "classes.1.delay_slots": 2.077768,
	}},
	{"trains --starts 0.06,0.07 --length-mean 4,6 --length-variance 12,0", map[string]float64{
		"classes.0.delay_slots": 2.105263, "classes.1.delay_slots": 10.0743,
	}},
	{"buffer --start-prob 0.008 --session-slots 3.13 --packet-weights 1,1,1,3,3,3,2,2,2,2 --service-prob 0.95 --exceed 100,1000", map[string]float64{
		"occupancy": 2.75621, "delay_slots": 18.49954,
		"session_delay_slots": 22.72367, "exceed.100": 0.0003630368,
		"exceed.1000": 7.371588e-25,
	}},
	{"buffer --start-prob 0.008 --session-slots 3.13 --packet-weights 1,1,1,3,3,3,2,2,2,2 --service-prob 0.5 --exceed 100,1000", map[string]float64{
		"occupancy": 6.69653, "delay_slots": 44.94677,
		"session_delay_slots": 51.05561, "exceed.100": 0.003173851,
		"exceed.1000": 2.41418e-20,
	}},
	{"buffer --start-prob 0.008 --session-slots 3.13 --packet-weights 1,1,1,3,3,3,2,2,2,2 --service-prob 0.2 --exceed 100,1000", map[string]float64{
		"occupancy": 47.94491, "delay_slots": 321.8038,
		"session_delay_slots": 333.8809, "exceed.100": 0.1555411,
		"exceed.1000": 1.239147e-07,
	}},
	{"stpq --buffer 10 --pushout 1 --arrival-rate 0.3,0.3 --service-rate 1", map[string]float64{
		"classes.0.wait_s": 0.8449134, "classes.0.loss": 0.002631764,
		"classes.1.wait_s": 2.07136, "classes.1.loss": 0.0002769446,
	}},
	{"stpq --buffer 10 --pushout 1 --arrival-rate 0.2,1.0 --service-rate 1", map[string]float64{
		"classes.0.wait_s": 0.8972054, "classes.0.loss": 0.3304581,
		"classes.1.wait_s": 7.604511, "classes.1.loss": 0.1591733,
	}},
	{"stpq --buffer 10 --pushout 0.3 --arrival-rate 0.2,0.5 --service-rate 1", map[string]float64{
		"classes.0.wait_s": 0.853985, "classes.0.loss": 0.008440442,
		"classes.1.wait_s": 2.611019, "classes.1.loss": 0.005045157,
	}},
	{"stpq --buffer 10 --pushout 0.5 --arrival-rate 0.5,0.5 --service-rate 1", map[string]float64{
		"classes.0.wait_s": 1.441476, "classes.0.loss": 0.1125277,
		"classes.1.wait_s": 8.294068, "classes.1.loss": 0.05413897,
	}},
}

func TestSlottedModelsGiveTheReferenceFigures(t *testing.T) {
	for _, c := range slottedReference {
		var out bytes.Buffer
		root := newRootCommand()
		root.SetOut(&out)
		root.SetArgs(strings.Fields("solve " + c.args + " --json"))
		if err := root.Execute(); err != nil {
			t.Fatalf("%s: %v", c.args, err)
		}
		for path, want := range c.want {
			text := string(rawAtPath(out.Bytes(), path))
			if got, err := strconv.ParseFloat(text, 64); err != nil || !(math.Abs(got/want-1) < 1e-6) {
				t.Errorf("%s: %s is %q, want %g", c.args, path, text, want)
			}
		}
	}
}

// rawAtPath follows keys and indices, such as "classes.0.loss". It returns nil if they lead nowhere.
func rawAtPath(value json.RawMessage, path string) json.RawMessage {
	for step := range strings.SplitSeq(path, ".") {
		var list []json.RawMessage
		var object map[string]json.RawMessage
		if index, err := strconv.Atoi(step); err == nil && json.Unmarshal(value, &list) == nil && index < len(list) {
			value = list[index]
		} else if json.Unmarshal(value, &object) == nil {
			value = object[step]
		} else {
			return nil
		}
	}
	return value
}
