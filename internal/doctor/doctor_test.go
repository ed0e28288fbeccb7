package doctor

import (
	"errors"
	"os/exec"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/testenv"
)

// linuxWith returns a system with files given as pairs of path and text.
func linuxWith(pairs ...string) system {
	files := fstest.MapFS{}
	for i := 0; i < len(pairs); i += 2 {
		files[pairs[i]] = &fstest.MapFile{Data: []byte(pairs[i+1] + "\n")}
	}
	return system{os: "linux", files: files, program: "/usr/bin/qoslab"}
}

// printed returns a finding as the terminal shows it, with its lines joined.
func printed(t *testing.T, finding Finding) string {
	t.Helper()
	var out strings.Builder
	if err := Text(&out, &Result{Findings: []Finding{finding}}); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(out.String()) {
		if len(line) > present.Width+1 {
			t.Errorf("too wide: %s", line)
		}
	}
	return strings.Join(strings.Fields(out.String()), " ")
}

func TestARefusalOfNamespacesGetsItsLikelyCause(t *testing.T) {
	const appArmor = "proc/sys/kernel/apparmor_restrict_unprivileged_userns"
	rootOnUbuntu := linuxWith(appArmor, "1")
	rootOnUbuntu.root = true
	for name, c := range map[string]struct {
		host          system
		refusal, want string
	}{
		"Ubuntu":           {host: linuxWith(appArmor, "1", "proc/sys/user/max_user_namespaces", "60000"), want: "apparmor_parser -r"},
		"root on Ubuntu":   {host: rootOnUbuntu, want: "No usual cause"},
		"Docker on Ubuntu": {host: linuxWith(appArmor, "1", ".dockerenv", ""), want: "docker run"},
		"old Debian":       {host: linuxWith("proc/sys/kernel/unprivileged_userns_clone", "0"), want: "unprivileged_userns_clone=1"},
		"user limit":       {host: linuxWith("proc/sys/user/max_user_namespaces", "0"), want: "user.max_user_namespaces=10000"},
		"net limit":        {host: linuxWith("proc/sys/user/max_net_namespaces", "0"), want: "user.max_net_namespaces=10000"},
		"small kernel":     {host: linuxWith("proc/self/ns/net", ""), want: "CONFIG_USER_NS"},
		"sandbox":          {host: linuxWith("proc/self/ns/user", "", "proc/self/status", "Seccomp:\t2"), want: "seccomp"},
		"no veth":          {host: linuxWith(), refusal: "(veth: operation not supported)", want: "modprobe veth"},
		"all allowed":      {host: linuxWith(appArmor, "0", "proc/sys/kernel/unprivileged_userns_clone", "1"), want: "No usual cause"},
		"macOS":            {host: system{os: "darwin"}, want: "use Linux"},
	} {
		if got := printed(t, Finding{Mend: c.host.mendNamespaces(c.refusal)}); !strings.Contains(got, c.want) {
			t.Errorf("%s: no %q in: %s", name, c.want, got)
		}
	}
}

func TestTheProgramsPathStaysTextInTheAppArmorProfile(t *testing.T) {
	commands := system{program: `/home/it's "$HOME"/[a]*/qoslab`}.mendAppArmor().Commands
	printing, _, _ := strings.Cut(strings.Join(commands, "\n"), "| sudo")
	got, err := exec.Command(testenv.NeedTool(t, "sh"), "-c", printing).Output()
	want := `abi <abi/4.0>,
profile qoslab "/home/it's \"$HOME\"/\[a\]\*/qoslab" flags=(unconfined) {
userns, }
`
	if err != nil || string(got) != want {
		t.Errorf("%v, with the profile:\n%s", err, got)
	}
}

func TestEachLackGetsItsMend(t *testing.T) {
	linux, windows := linuxWith(), system{os: "windows", files: fstest.MapFS{}}
	slowClock := linuxWith(clockSources+"current_clocksource", "hpet", clockSources+"available_clocksource", "tsc hpet")
	for _, c := range []struct {
		got    Finding
		status Status
		text   string
	}{
		{judgeStamps("send_stamps", trialPackets), OK, "16 of 16"},
		{judgeStamps("send_stamps", 0), Weak, "user space"},
		{linux.judgeDSCP(loopbackTrial{seesDSCP: true}), Missing, "rewrites the DSCP"},
		{windows.judgeDSCP(loopbackTrial{}), Untested, "QoS policy"},
		{linux.judgeBuffer(2 * 212992), Weak, "rmem_max"},
		{linux.judgeBuffer(32 << 20), OK, "32.0 MiB"},
		{system{os: "darwin"}.judgeBuffer(0), Untested, "maxsockbuf"},
		{linux.judgeSockets(loopbackTrial{}, errors.New("unreachable"))[0], Missing, "firewall"},
		{judgeCores(1), Weak, "two"},
		{judgeCores(2), OK, "2 usable"},
		{slowClock.judgeClock(1400 * time.Nanosecond), Weak, "echo tsc"},
		{windows.judgeClock(500 * time.Microsecond), Weak, "finer than that"},
		{linux.judgeClock(20 * time.Nanosecond), OK, "20.0 ns"},
		{judgePacing(&Lateness{P99: 2e-3}), Weak, "stalls"},
		{judgePacing(&Lateness{P99: 2e-6, Max: 2e-3}), OK, "2.00 ms (max)"},
		{judgeShaperTimer(&Lateness{Median: 90e-6}, nil), Weak, "router.rate"},
		{judgeShaperTimer(nil, errors.New("lost")), Missing, "--router soft"},
	} {
		got := printed(t, c.got)
		if c.got.Status != c.status || !strings.Contains(got, c.text) || (c.got.Mend == nil) != (c.status == OK) {
			t.Errorf("want %s with %q, got: %s", c.status, c.text, got)
		}
	}
}
