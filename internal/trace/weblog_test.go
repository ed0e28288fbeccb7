package trace

import (
	"testing"
	"time"
)

var webLogs = map[string]string{
	"common": `192.0.2.1 - - [01/Mar/2024:12:00:00 +0000] "GET / HTTP/1.1" 200 3000
192.0.2.1 - ann [01/Mar/2024:12:00:01 +0000] "GET /a HTTP/1.1" 304 -
192.0.2.1 - - [01/Mar/2024:13:00:10 +0100] "GET /b HTTP/1.1" 206 10
`,
	"combined": `2001:db8::1 - - [01/Mar/2024:12:00:10 +0000] "GET /b HTTP/2.0" 200 10 "-" "Agent \" 200 999 [x]"
2001:db8::1 - - [01/Mar/2024:12:00:00 +0000] "GET / HTTP/2.0" 200 3000 "-" "Agent"
2001:db8::1 - - [01/Mar/2024:12:00:01 +0000] "GET /a HTTP/2.0" 404 153 "-" "Agent"
`,
	"EPA": `Requests of the day
a [29:23:59:55] "GET / HTTP/1.0" 200 3000
a [29:23:59:56] "GET /x.gifalt=" HTTP/1.0" 404 -
b [30:00:00:05] "GET /b HTTP/1.0" 200 10
`,
}

func TestAResponseBecomesATrain(t *testing.T) {
	for name, content := range webLogs {
		got := mustRead(t, content, Options{TrainGap: time.Millisecond})
		if totals := got.totals; len(got.packets) != 4 || totals.Requests != 3 || totals.Responses != 2 || totals.ResponseBytes != 3010 {
			t.Fatalf("%s: %v, %+v", name, got, totals)
		}
		if train := (reading{packets: got.packets[:3]}); train.String() != "0s:1500 1ms:1500 2ms:120" {
			t.Errorf("%s: the first train is %v", name, train)
		}
		last := got.packets[3]
		if last.Size != 50 || last.Session == got.packets[0].Session || time.Duration(last.Time-10e9).Abs() >= time.Second {
			t.Errorf("%s: the second response is %+v", name, last)
		}
	}
}

func TestTrainsOverlapInOrder(t *testing.T) {
	const entry = `a [01:00:00:00] "GET /" 200 14600` + "\n"
	got := mustRead(t, entry+entry, Options{TrainGap: time.Second})
	for i := 1; i < 20; i++ {
		if a, b := got.packets[i-1], got.packets[i]; a.Session == b.Session || a.Time > b.Time {
			t.Fatalf("packets %d and %d are %+v and %+v", i-1, i, a, b)
		}
	}
}

func TestBadLogLinesAreNamed(t *testing.T) {
	for line, want := range map[string]string{
		"a [30:00:00":                                "line 5: \"a [30:00:00\" is not a log entry",
		`a [31/Foo/2024:00:00:00] "GET /" 200 1`:     "line 5: \"31/Foo/2024:00:00:00\" is not a time",
		`a [30:00:00:06] "GET /" 200 99999999999999`: "over the limit",
	} {
		_, err := read(webLogs["EPA"]+line, Options{})
		wantError(t, err, want)
	}
}

func FuzzWebLog(f *testing.F) {
	for _, content := range webLogs {
		f.Add([]byte(content))
	}
	f.Fuzz(checkInvariants)
}
