//go:build linux

package e2e

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/runtest"
)

const desktopWidth, phoneWidth = 1280, 360

// layoutFaults lists what would make a page hard to read.
const layoutFaults = `(() => {
	const faults = [], page = document.documentElement;
	if (page.scrollWidth > page.clientWidth) faults.push("sideways: " + page.scrollWidth + " pixels");
	if (document.scripts.length > 0) faults.push("script: the page has one");
	if (!document.querySelector("figure")) faults.push("empty: no figure");
	const labels = [...document.querySelectorAll("svg text")].map(text => ({text, box: text.getBoundingClientRect()}));
	labels.forEach(({text, box}, i) => {
		if (box.height < 11) faults.push("small: " + text.textContent);
		if (box.left < 0 || box.right > page.clientWidth) faults.push("cut off: " + text.textContent);
		const next = labels[i + 1]?.box;
		if (next && next.top == box.top && next.left < box.right && next.right > box.left) faults.push("overlap: " + text.textContent);
	});
	return faults;
})()`

func TestReportsInABrowser(t *testing.T) {
	if testing.Short() {
		t.Skip("live tests are left out with -short")
	}
	b := newBrowser(t)
	pages, dirs := map[string]string{}, runtest.Awkward(t)
	write := func(name, flag string, words ...string) {
		pages[name] = filepath.Join(t.TempDir(), "page.html")
		here.run(t, append(append([]string{"qoslab"}, words...), flag, pages[name])...)
	}
	for name, dir := range dirs {
		write(name, "--out", "report", dir)
	}
	write("comparison", "--out", "report", dirs["wrong router"], dirs["clock step"], dirs["eight classes"], dirs["nothing received"])
	write("sweep", "--plot", "sweep", "poisson", "--vary", "load=0.3,0.6,0.9", "--no-simulation", "--tail")
	live := newRunPath(t)
	here.run(t, "qoslab", "run", "poisson", "--router", "soft", "--duration", "500ms", "--out", live)
	pages["left by run"] = filepath.Join(live, rundir.ReportFile)

	for name, path := range pages {
		for _, width := range []int{desktopWidth, phoneWidth} {
			for _, fault := range b.open(path, width, layoutFaults) {
				t.Errorf("%s, %d pixels wide: %s", name, width, fault)
			}
		}
	}

	// The same checks must find each fault in a page that has them all.
	bad := writeFile(t, "bad.html", `<!doctype html><img src="missing.png"><script>console.error("wrong")</script><p style="width:900px">wide</p>
		<svg overflow="visible"><text y="20" font-size="5">one</text><text y="20" font-size="5">two</text><text x="-50" y="40">three</text></svg>`)
	mentions(t, strings.Join(b.open(bad, phoneWidth, layoutFaults), "\n"),
		"console:", "wrong", "request:", "missing.png", "sideways:", "script:", "empty:", "small:", "cut off:", "overlap:")
}
