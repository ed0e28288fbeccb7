package cisco

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/internal/devicetest"
)

func checkImport(t *testing.T, text string, options ImportOptions, want string, wantNotes ...string) []string {
	t.Helper()
	s, notes, err := Import([]byte(text), options)
	if err != nil {
		t.Fatal(err)
	}
	if got := devicetest.Describe(s); got != want {
		t.Errorf("got  %s\nwant %s\nwith %q", got, want, notes)
	}
	devicetest.CheckNotes(t, notes, wantNotes...)
	return notes
}

func TestRunningConfigHoweverItWasPasted(t *testing.T) {
	const want = "50Mbit+38 llq port | 63000/EF q32 police2000000 bucket8000 | 20001/AF11 q100 w50 | 63002/BE q80 w20 | 63003/BE q64 w30"
	text := devicetest.Fixture(t, "running-config.txt")
	checkImport(t, text, ImportOptions{Interface: "fa0/1"}, want,
		`line 14: "match protocol http" is no condition`, "lead to the queue WEB", "line 17: the class map OLD is left out",
		`line 31: "random-detect dscp-based" is left out`, "line 35: the class SCAVENGER has no queue of its own", `line 36: "set dscp cs1"`,
		`line 46: "hold-queue 200 out"`, "line 55: the sender and the sink are taken to have", "100 Mbit/s, from the interface's name",
		"class-default has the platform's default queue limit")
	unindented := regexp.MustCompile(`(?m)^ +`).ReplaceAllString(text, "")
	for _, pasted := range []string{
		strings.ReplaceAll(text, "\n", "\r\n"),
		strings.ReplaceAll(text, "\n ", "\n --More-- \b\b\b\b\b\b\b\b\b        \b\b\b\b\b\b\b\b\b "),
		strings.ReplaceAll(text, "\n", "\n --More--         "),
		unindented,
		strings.ReplaceAll(unindented, "\n", "\nbranch(config-pmap-c)#"),
	} {
		checkImport(t, pasted, ImportOptions{}, want)
	}
}

func TestShowOutputWithItsAccessList(t *testing.T) {
	notes := checkImport(t, devicetest.Fixture(t, "show-policy-map.txt"), ImportOptions{},
		"20Mbit+14 priority port burst10000 | 16384/BE q30 police1000000 bucket31250 | 63001/AF21 q40 | 63002/BE q50")
	if all := strings.Join(notes, "\n"); strings.Contains(all, "left out") {
		t.Errorf("all of it is understood, yet:\n%s", all)
	}
	onlyWrapped := strings.Replace(devicetest.Fixture(t, "show-policy-map.txt"), "af21 (18)", "21   (21)", 1)
	checkImport(t, onlyWrapped, ImportOptions{},
		"20Mbit+14 priority port burst10000 | 16384/BE q30 police1000000 bucket31250 | 63001/AF41 q40 | 63002/BE q50")
}

func TestOutsideShowOutput(t *testing.T) {
	for name, want := range map[string][]string{
		"iosxe-24.txt": {"99872kbit+14 llq port burst99872 | 63000/EF q512 police29961000 bucket749000 | 63001/BE q64 w1 | 63002/AF31 q64 w5" +
			" | 63003/AF21 q64 w5 | 63004/CS1 q64 w1 | 63005/BE q64 w58", "NETWORK-CONTROL-XYZ123123123 is not in the text", "fair-queue"},
		"iosxe-18.txt": {"111222bit+14 wrr dscp burst719 | 63000/CS6 q64 w210.39 | 63001/BE q64 w1", "claim 210% of the link", "shape target 454545", "input L3VPN_in"},
		"iosxe-8.txt":  {"1Gbit+38 llq port | 63000/BE q47 | 63001/BE q47 | 63002/BE q47 w70 | 63003/BE q47 w30", `"match cos 5" is no condition`},
	} {
		text, err := os.ReadFile("../../../shared/data/show-policy-map/" + name)
		if err != nil {
			t.Skip("no outside data here")
		}
		checkImport(t, string(text), ImportOptions{}, want[0], want[1:]...)
	}
}

const legacy = `priority-list 2 protocol ip high list 101
priority-list 2 protocol ip low udp tftp
priority-list 2 protocol ip medium lt 200
priority-list 2 queue-limit 5 15 25 0
access-list 101 permit udp any any gt 64000 precedence critical
interface Serial0/0
 clock rate 2000000
 tx-ring-limit 2
 priority-group 2
`

func TestPriorityListWithItsDefaultQueue(t *testing.T) {
	checkImport(t, legacy, ImportOptions{}, "2Mbit+14 priority port ring2 | 64001/EF q5 | 63001/BE q15 | 63002/BE q25 | 69/BE q0",
		`line 3: "priority-list 2 protocol ip medium lt 200" is no condition`, "only port 69", "from line 7")
}

func TestAClassThatAnEarlierOneShadowsIsNamed(t *testing.T) {
	checkImport(t, `class-map ALL
 match ip precedence 5
class-map VOICE
 match ip dscp ef
policy-map P
 class ALL
  bandwidth 3000
 class VOICE
  priority 1000
`, ImportOptions{Rate: 10e6}, "10Mbit+14 llq port | 63000/BE q64 | 63001/EF q64 w30 | 63002/BE q64 w60", "lead to the queue VOICE")
}

func TestImportSaysWhatItNeeds(t *testing.T) {
	two := legacy + "interface Serial0/1\n priority-group 2\n"
	for _, c := range [][3]string{
		{"hostname r1", "", "no priority list and no output policy map"},
		{two, "", "Serial0/0, Serial0/1: choose one with --interface"},
		{two, "Se0/1", "give the rate with --rate"},
		{two, "Gi0/1", "no queues on Gi0/1"},
		{"interface Gi0/1\n service-policy output GONE", "", "GONE, which line 2 attaches, is not in the text"},
		{"class-map A\n match class-map A\n match class-map A\npolicy-map P\n class A\n  priority", "", "contains itself"},
		{"interface Gi0/1\n service-policy output P\npolicy-map P\n class class-default\n  service-policy P", "", "its own child"},
		{"policy-map P\n" + strings.Repeat(" class A\n  bandwidth 8\n", 6000), "", "more than 5000 classes"},
		{"\x7fELF\x00\x00\x01", "", "binary data"},
		{strings.Repeat("!\n", 3<<20), "", "larger than 4 MiB"},
	} {
		if _, _, err := Import([]byte(c[0]), ImportOptions{Interface: c[1]}); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got %v, want %s", err, c[2])
		}
	}
}

func FuzzImport(f *testing.F) {
	for _, text := range []string{legacy, devicetest.Fixture(f, "running-config.txt"), devicetest.Fixture(f, "show-policy-map.txt")} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if s, _, err := Import(text, ImportOptions{}); err == nil {
			if _, err := configs.Parse("imported.yaml", s.YAML()); err != nil {
				t.Error(err)
			}
		}
	})
}
