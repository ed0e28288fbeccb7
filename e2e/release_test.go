//go:build linux

package e2e

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/testenv"
)

// repository is the top of the checkout.
func repository(t *testing.T) string {
	t.Helper()
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	return root
}

// compile runs a script that may compile everything anew, and so has no time limit of its own.
func compile(t *testing.T, dir, script string) {
	t.Helper()
	needTime(t, 10*time.Minute)
	command := exec.Command("bash", "-ec", script)
	command.Dir, command.Env = dir, append(os.Environ(), "SOURCE="+repository(t))
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

// doesTheMainJob runs an installed program outside the checkout, and not as root.
func doesTheMainJob(t *testing.T, program, version string) {
	t.Helper()
	user, home := ordinaryUser(t)
	mentions(t, user.run(t, program, "--version"), "qoslab version "+version)
	mentions(t, user.run(t, program, "run", "--duration", "500ms", "--out", filepath.Join(home, "run")), "Linux tc", "measured", "replay", "mixture")
}

func TestTheArchiveAndTheDebInstallAWorkingProgram(t *testing.T) {
	needTestbed(t)
	testenv.NeedTool(t, "dpkg-deb")
	_, dir := ordinaryUser(t)
	compile(t, dir, `
		"$SOURCE/packaging/release.sh" -v v1.2.3-rc.1 -o first linux/`+runtime.GOARCH+`
		(umask 077; TZ=Asia/Tokyo "$SOURCE/packaging/release.sh" -v 1.2.3-rc.1 -o again linux/`+runtime.GOARCH+`)
		diff first/SHA256SUMS again/SHA256SUMS
		(cd first; [ $(sha256sum --check SHA256SUMS | wc -l) = 2 ]; sha256sum --check SHA256SUMS)
		[ $(dpkg-deb --field first/*.deb Version) = '1.2.3~rc.1' ]
		mkdir archive; tar -xzf first/*.tar.gz -C archive --strip-components 1
		dpkg-deb --extract first/*.deb deb
		cmp archive/qoslab deb/usr/bin/qoslab
		grep -q gonum.org archive/THIRD-PARTY.txt
		ls archive/docs/labs/routers/a.sh deb/usr/share/doc/qoslab/docs/labs/routers/a.sh \
			deb/usr/share/bash-completion/completions/qoslab deb/usr/lib/systemd/system/qoslab-sink.service
		[ -z "$(find deb -name '*.wants')" ]
		chmod 755 archive deb`)
	program := filepath.Join(dir, "deb/usr/bin/qoslab")
	file, err := elf.Open(program)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	if file.Section(".interp") != nil {
		t.Error("the program is not static")
	}
	doesTheMainJob(t, program, "1.2.3-rc.1")
}

// The module comes from a scratch repository, and its dependencies from the module cache.
func TestGoInstallFromGitGivesAWorkingProgram(t *testing.T) {
	needTestbed(t)
	testenv.NeedTool(t, "git")
	_, dir := ordinaryUser(t)
	compile(t, dir, `
		unset $(git rev-parse --local-env-vars)
		export GIT_CONFIG_GLOBAL=$PWD/gitconfig GIT_CONFIG_NOSYSTEM=1 GIT_ALLOW_PROTOCOL=file
		git config --global "url.file://$PWD/origin.insteadOf" https://github.com/qoslab/qoslab
		git config --global user.name test
		git config --global user.email test@example.invalid
		git init -q --bare origin
		git --git-dir origin --work-tree "$SOURCE" add -A
		git --git-dir origin --work-tree "$SOURCE" commit -qm release
		git --git-dir origin tag v0.9.0
		PATH=$(cd "$SOURCE"; go env GOROOT)/bin:$PATH
		export GOPROXY=file://$(go env GOMODCACHE)/cache/download GOPRIVATE=github.com/qoslab/qoslab GOSUMDB=off
		export GOMODCACHE=$PWD/modules GOBIN=$PWD GOFLAGS='-trimpath -modcacherw' CGO_ENABLED=0
		go install github.com/qoslab/qoslab/cmd/qoslab@v0.9.0`)
	doesTheMainJob(t, filepath.Join(dir, "qoslab"), "v0.9.0")
}

func TestTheReleaseScriptRefusesBadRequestsBeforeItBuilds(t *testing.T) {
	testenv.NeedTool(t, "dpkg-deb")
	script, full := filepath.Join(repository(t), "packaging/release.sh"), filepath.Dir(writeFile(t, "keep", ""))
	for arguments, message := range map[string]string{
		"-v latest":            "not a version",
		"-v 1.0.0 plan9/386":   "not a target",
		"-v 1.0.0 linux/amd64": "not empty",
	} {
		here.start(t, append([]string{script, "-o", full}, strings.Fields(arguments)...)...).expect(2, message)
	}
}
