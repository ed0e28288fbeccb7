package trace

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const (
	cleanTable = "0.5 100\n0.75 1500\n2 64\n"
	cleanRead  = "0s:100 250ms:1500 1.5s:64"
)

func gzipped(content []byte) []byte {
	var out bytes.Buffer
	writer := gzip.NewWriter(&out)
	_, _ = writer.Write(content)
	_ = writer.Close()
	return out.Bytes()
}

var savedTables = map[string]string{
	"clean":             cleanTable,
	"mark and CRLF":     "\ufeff0.5 100\r\n0.75 1500\r\n2 64",
	"padded":            "    0.500   100 \n    0.750  1500 \n    2.000    64 \n",
	"tabs":              "0.5\t100\n0.75\t1500\n2\t64\n",
	"commas":            "0.5, 100\n0.75, 1500\n2, 64\n",
	"decimal commas":    "Zeit;Größe\n0,5;100\n0,75;1.500\n2;64\n",
	"blanks, commas":    "0,5 100\n0,75 1500\n2 64\n",
	"quoted":            "\"0,5\",\"100\"\n\"0,75\",\"1500\"\n\"2\",\"64\"\n",
	"thousands":         "time,size\n999.5,100\n999.75,\"1,500\"\n\"1,001\",64\n",
	"float sizes":       "5.0e-01 1.0e+02\n7.5e-01 1.5e+03\n2.0e+00 64.000\n",
	"header":            "TIME,Size\n0.5,100\n0.75,1500\n2,64\n",
	"swapped":           "bytes,seconds\n100,0.5\n1500,0.75\n64,2\n",
	"swapped, bare":     "100 0.5\n1500 0.75\n64 2\n",
	"title":             "Lab 3 capture of 12 March 2024\n\ntime size\n0.5 100\n0.75 1500\n2 64\n",
	"title, blanks":     "sep=;\nMy trace;;\n;;\ntime;size;\n0,5;100;\n;;\n0,75;1500;\n\n2;64;\n",
	"comments":          "# from 1 to 2\n# time_ms size\n500 100\n# pause\n750 1500\n2000 64\n",
	"unit in title":     "Time (µs)   Length (bytes)\n500000 100\n750000 1500\n2000000 64\n",
	"units in cells":    "500 ms 100 B\n750 ms 1500 B\n2 s 64 B\n",
	"cell of two lines": "t,b,note\n0.5,100,x\n0.75,1500,\"one\ntwo\"\n2,64,y\nTotal,1664,\n",
	"numbered title":    "Capture 2\n" + cleanTable,
	"gaps":              "interArrivalMs,len\n7,100\n250,1500\n1250,64\n",
	"header again":      "time,size\n0.5,100\ntime,size\n0.75,1500\n2,64\n",
	"extra columns":     "id,note,size,ttl,time\n7,\"a, b\",100,64,0.5\n9,,1500,64,0.75\n3,c,64,64,2\n",
	"row numbers":       "1 0.5 100\n2 0.75 1500\n3 2 64\n",
	"data frame":        ",t,b\n0,0.5,100\n1,0.75,1500\n2,2.0,64\n",
	"epoch":             "1709294400.500000000 100\n1709294400.750000000 1500\n1709294402 64\n",
	"epoch ms":          "1709294400500 100\n1709294400750 1500\n1709294402000 64\n",
	"epoch ns":          "1709294400500000001,100\n1709294400750000001,1500\n1709294402000000001,64\n",
	"ISO":               "2024-03-01T12:00:00.5Z,100\n2024-03-01T13:00:00.75+01:00,1500\n2024-03-01T12:00:02Z,64\n",
	"ISO with blanks":   "2024-03-01 12:00:00.5 100\n2024-03-01 12:00:00.75 1500\n2024-03-01 12:00:02 64\n",
	"over midnight":     "23:59:59.5,100\n23:59:59.75,1500\n00:00:01,64\n",
	"tshark":            "frame.time\tip.len\nMar  1, 2024 12:00:00.500 UTC\t100\nMar  1, 2024 12:00:00.6 UTC\t\nMar  1, 2024 12:00:00.750 UTC\t1500\nMar  1, 2024 12:00:02.000 UTC\t64\n",
	"Wireshark": `"No.","Time","Source","Destination","Protocol","Length","Info"
"1","0.000000","192.0.2.1","192.0.2.2","UDP","100","40000  >  5000 Len=58"
"2","0.250000","192.0.2.1","192.0.2.2","TCP","1500","[PSH, ACK] Seq=1 Ack=1; ""x"" 1 2"
"3","1.500000","192.0.2.1","192.0.2.2","DNS","64","Standard query 0x1"
`,
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(cleanTable)
	if err != nil {
		t.Fatal(err)
	}
	for _, tables := range []map[string]string{savedTables, {"UTF-16": wide, "gzip": string(gzipped([]byte(cleanTable)))}} {
		for name, content := range tables {
			if got, err := read(content, Options{}); err != nil || got.String() != cleanRead {
				t.Errorf("%s: got %v, %v", name, got, err)
			}
		}
	}
}

func TestEpochTimesKeepTheirNanoseconds(t *testing.T) {
	if got := mustRead(t, "1709294400.000000001 50\n1709294400.000000004 60\n", Options{}); got.String() != "0s:50 3ns:60" {
		t.Errorf("got %v", got)
	}
}

func TestDoubtsNameTheFlagThatSettlesThem(t *testing.T) {
	for _, test := range []struct {
		content, doubt string
		settled        Options
		want           string
	}{
		{"0.5 100\n0.25 1500\n1.25 64\n0.1 70\n", "--times gaps", Options{Times: "gaps"}, "0s:100 250ms:1500 1.5s:64 1.6s:70"},
		{"0.02 100\n0.02 100\n0.02 100\n", "--times gaps", Options{Times: "gaps"}, "0s:100 20ms:100 40ms:100"},
		{"500 100\n750 1500\n2000 64\n", "--time-unit", Options{TimeUnit: "ms"}, cleanRead},
	} {
		_, err := read(test.content, Options{})
		wantError(t, err, test.doubt)
		if got := mustRead(t, test.content, test.settled); got.String() != test.want {
			t.Errorf("%q: got %v", test.content, got)
		}
	}
	const wide = "0.5 7 100\n0.75 9 1500\n2 3 64\n"
	if got := mustRead(t, wide, Options{}); !strings.Contains(got.warnings, "--columns") {
		t.Errorf("a guess between columns gave the warnings %q", got.warnings)
	}
	if got := mustRead(t, wide, Options{Columns: "1,3"}); got.String() != cleanRead || got.warnings != "" {
		t.Errorf("got %v, %q", got, got.warnings)
	}
}

func TestBadRowsAreNamed(t *testing.T) {
	for content, want := range map[string]string{
		"0.5 100\n\n0.75 many\n2 64\n":                       `file: line 3: "many" is not a size`,
		"0.25 many\n0.5 100\n2 64\n":                         `line 1: "0.25 many" is not a time and a size`,
		"0.5 100\n0.75\n2 64\n":                              `line 2: "0.75" is not a time and a size`,
		"0.5 100\nNaN 100\n2 64\n":                           `line 2: "NaN" is not a time`,
		"0.5 100\n1 -4\n":                                    `line 2: "-4" is not a size`,
		"t,size\n0.5,100\n1,99.5\n":                          `line 3: "99.5" is not a size in whole bytes`,
		"t,size\n0.5,100\n1,99999999999\n":                   "too large for a packet",
		"0.5 100\n1e18 100\n":                                "line 2: the time \"1e18\" is too large",
		"t,size\nn/a,100\n0.5,100\n":                         `line 2: "n/a,100" is not a time and a size`,
		"0.5,100\n#DIV/0!,100\n1,100\n":                      `line 2: "#DIV/0!" is not a time`,
		"0.5,100\n1,100,\"a\n2,100\n":                        "line 2: a quote is opened",
		"0.5\n0.75\n":                                        "is one column",
		"01/02/2024 12:00:00,100\n01/02/2024 12:00:01,100\n": "its day or its month first",
	} {
		_, err := read(content, Options{})
		wantError(t, err, want)
	}
}

func FuzzTable(f *testing.F) {
	for _, content := range savedTables {
		f.Add([]byte(content))
	}
	f.Fuzz(checkInvariants)
}
