package units

import (
	"fmt"
	"strconv"
	"strings"
)

const codePoints = 64

// ParseDSCP reads a code point by name ("EF", "af41", "CS6", "default") or number ("46", "0x2e").
func ParseDSCP(text string) (uint8, error) {
	name := strings.ToUpper(strings.TrimSpace(text))
	switch name {
	case "DEFAULT", "DF", "CS0":
		return 0, nil
	case "VOICE-ADMIT":
		name = "VA"
	}
	for code := range uint8(codePoints) {
		if DSCPName(code) == name {
			return code, nil
		}
	}
	base := 10
	if strings.HasPrefix(name, "0X") || strings.HasPrefix(name, "0B") {
		base = 0
	}
	code, err := strconv.ParseUint(name, base, 8)
	switch {
	case err == nil && code < codePoints:
		return uint8(code), nil
	case err == nil && code%4 == 0:
		return 0, fmt.Errorf("a DSCP is 0 to 63; if %s is a whole TOS byte, write %s", text, DSCPName(uint8(code/4)))
	}
	return 0, notA(text, "a DSCP: write 0 to 63, or a name such as EF, AF41 or CS6")
}

// DSCPName returns a code point's standard name, or its number if it has none.
func DSCPName(code uint8) string {
	class, drop := code>>3, code&7
	switch {
	case code == 0:
		return "BE"
	case code == 1:
		return "LE"
	case code == 44:
		return "VA"
	case code == 46:
		return "EF"
	case drop == 0 && code < codePoints:
		return fmt.Sprintf("CS%d", class)
	case class >= 1 && class <= 4 && drop%2 == 0:
		return fmt.Sprintf("AF%d%d", class, drop/2)
	}
	return strconv.Itoa(int(code))
}
