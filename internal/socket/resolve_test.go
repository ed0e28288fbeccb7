package socket

import (
	"context"
	"testing"
)

func TestAddressesAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]string{
		"192.0.2.1": "192.0.2.1:7", "192.0.2.1:9": "192.0.2.1:9", "2001:db8::1": "[2001:db8::1]:7", "[2001:db8::1]": "[2001:db8::1]:7",
		"[fe80::1%eth0]:9": "[fe80::1%eth0]:9", "::ffff:192.0.2.1": "192.0.2.1:7",
		"": "", ":9": "", "192.0.2.1:0": "", "192.0.2.1:70000": "", "0.0.0.0": "", "224.0.0.1": "",
	} {
		if got, err := Resolve(context.Background(), text, 7, AnyFamily); (err == nil) != (want != "") || err == nil && got.String() != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	if got, err := ResolveListen(context.Background(), ":9", 7); err != nil || got.Addr().IsValid() || got.Port() != 9 {
		t.Errorf("every address: got %v, %v", got, err)
	}
}
