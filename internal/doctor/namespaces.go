package doctor

import (
	"fmt"
	"io/fs"
	"strings"

	"github.com/qoslab/qoslab/internal/present"
)

// read returns a small file's text, or "" if there is none.
func (s system) read(path string) string {
	text, _ := fs.ReadFile(s.files, path)
	return strings.TrimSpace(string(text))
}

func (s system) has(path string) bool {
	_, err := fs.Lstat(s.files, path)
	return err == nil
}

// mendNamespaces names the likeliest cause of a refusal. The kernel's own
// errors say little, so it looks at the settings that are known to cause one.
func (s system) mendNamespaces(refusal string) *Mend {
	if s.os != "linux" {
		return &Mend{Advice: "For real kernel queues and router scripts, use Linux, which may be a virtual machine."}
	}
	if strings.Contains(refusal, "veth: operation not supported") {
		return loadModule("veth")
	}
	if limits := s.mendLimits(); limits != nil {
		return limits
	}
	switch {
	case !s.root && s.read("proc/sys/kernel/unprivileged_userns_clone") == "0":
		return &Mend{
			"The likely cause is kernel.unprivileged_userns_clone, which keeps user namespaces for root. Run qoslab with sudo, or allow them to all users:",
			[]string{"sudo sysctl -w kernel.unprivileged_userns_clone=1"},
		}
	// A container sees its host's AppArmor setting, but no profile inside it would help.
	case s.has(".dockerenv") || s.has("run/.containerenv"):
		return &Mend{
			"The likely cause is this container, whose defaults forbid namespaces and writing to /proc/sys/net. Run qoslab on the host, or weaken the container's isolation:",
			[]string{
				`docker run --cap-add SYS_ADMIN --cap-add NET_ADMIN \`,
				`  --security-opt apparmor=unconfined \`,
				`  --security-opt systempaths=unconfined IMAGE`,
			},
		}
	case !s.root && s.read("proc/sys/kernel/apparmor_restrict_unprivileged_userns") == "1":
		return s.mendAppArmor()
	case s.has("proc/self/ns") && !s.has("proc/self/ns/user"):
		return &Mend{Advice: "This kernel was built without user namespaces (CONFIG_USER_NS). Run qoslab with sudo."}
	case strings.Contains(s.read("proc/self/status"), "Seccomp:\t2"):
		return &Mend{Advice: "The likely cause is a seccomp filter on this process, as sandboxes and systemd's RestrictNamespaces set. Run qoslab outside it."}
	case s.root:
		return &Mend{Advice: "No usual cause is present. The kernel's log (dmesg) may name a security module."}
	}
	return &Mend{Advice: "No usual cause is present. Try sudo; the kernel's log (dmesg) may name a security module."}
}

func (s system) mendLimits() *Mend {
	var commands []string
	for _, kind := range []string{"user", "net", "pid"} {
		if name := "max_" + kind + "_namespaces"; s.read("proc/sys/user/"+name) == "0" {
			commands = append(commands, "sudo sysctl -w user."+name+"=10000")
		}
	}
	if commands == nil {
		return nil
	}
	return &Mend{"The likely cause is a limit of 0 on the number of namespaces. Raise it:", commands}
}

func (s system) mendAppArmor() *Mend {
	const profile = "/etc/apparmor.d/qoslab"
	// AppArmor reads a path as a pattern, and a backslash makes a character plain.
	path := strings.NewReplacer(`\`, `\\`, `"`, `\"`, `*`, `\*`, `?`, `\?`, `[`, `\[`, `]`, `\]`, `{`, `\{`, `}`, `\}`).
		Replace(present.Printable(s.program))
	rule := fmt.Sprintf(`profile qoslab "%s" flags=(unconfined) {`, path)
	return &Mend{
		"The likely cause is AppArmor, which since Ubuntu 24.04 gives no rights in a user namespace to a program without a profile. " +
			"Run qoslab with sudo, or give it one. Any user can then get such rights through a router script.",
		[]string{
			`printf '%s\n' 'abi <abi/4.0>,' \`,
			"  " + present.ShellWord(rule) + ` \`,
			"  'userns, }' | sudo tee " + profile,
			"sudo apparmor_parser -r " + profile,
		},
	}
}
