//go:build linux

package e2e

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/qoslab/qoslab/internal/doctor"
	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/testenv"
)

func examine(t *testing.T, h host) (result doctor.Result, statuses map[string]doctor.Status) {
	t.Helper()
	if err := json.Unmarshal([]byte(h.run(t, "qoslab", "doctor", "--json")), &result); err != nil {
		t.Fatal(err)
	}
	statuses = map[string]doctor.Status{}
	for _, finding := range result.Findings {
		statuses[finding.Name] = finding.Status
	}
	return result, statuses
}

func TestDoctorFindsWhatTcFinds(t *testing.T) {
	testenv.NeedTool(t, "tc")
	router := newNetwork(t, lab.Plan{}).router
	result, statuses := examine(t, here)
	for _, name := range []string{"namespaces", "htb", "pfifo", "u32", "tc", "send_stamps", "receive_stamps", "dscp"} {
		if statuses[name] != doctor.OK {
			t.Errorf("%s is %q", name, statuses[name])
		}
	}
	for kind, options := range map[string]string{"tbf": "rate 1mbit burst 10k limit 10k", "prio": "", "netem": ""} {
		script := fmt.Sprintf("tc qdisc replace dev %s root %s %s", lab.RouterOut, kind, options)
		if taken := router.start(t, "sh", "-c", script).wait() == 0; taken != (statuses[kind] == doctor.OK) {
			t.Errorf("%s is %s, but taken from tc: %v", kind, statuses[kind], taken)
		}
	}
	// A shaper that did not hold the second packet of a pair would be 400 us early.
	if result.Router != rundir.BackendTC || result.ShaperTimer.Median < -20e-6 || result.Pacing.Median < 0 {
		t.Errorf("router %s, timer %v, pacing %v", result.Router, result.ShaperTimer, result.Pacing)
	}
}

func TestDoctorNamesTheLimitThatForbidsNamespaces(t *testing.T) {
	needTestbed(t)
	withoutNamespaces(t).start(t, "qoslab", "doctor").expect(0, "missing namespaces", "sysctl -w user.max_user_namespaces", "software router")
}

func TestDoctorSeesItsMarksRewritten(t *testing.T) {
	testenv.NeedTool(t, "nft")
	needRewriting(t)
	sender := newNetwork(t, lab.Plan{KeepRoot: true}).sender
	sender.run(t, "nft", "add table ip t; add chain ip t c { type filter hook output priority 0; }; add rule ip t c ip dscp set cs0")
	if _, statuses := examine(t, sender); statuses["dscp"] != doctor.Missing {
		t.Errorf("dscp is %q", statuses["dscp"])
	}
}

func TestDoctorFailsWhereNothingCanRun(t *testing.T) {
	needTestbed(t)
	// A new network namespace has its loopback device down.
	cutOff := append(host{"unshare", "--user", "--map-root-user", "--net"}, withoutNamespaces(t)...)
	cutOff.start(t, "qoslab", "doctor").expect(1, "missing loopback", "cannot run here")
}
