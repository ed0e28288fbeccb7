package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

func TestImportsFollowTheArchitecturePage(t *testing.T) {
	root := os.DirFS("../..")
	page, err := fs.ReadFile(root, "docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	rows := map[string]int{}
	for row, match := range regexp.MustCompile("(?m)^\\| [^|]+ \\| (`[^|]+`) \\|").FindAllStringSubmatch(string(page), -1) {
		for name := range strings.SplitSeq(strings.ReplaceAll(match[1], "`", ""), ", ") {
			if _, err := fs.Stat(root, name); err != nil {
				t.Errorf("the page lists %s, which does not exist", name)
			}
			rows[name] = row
		}
	}
	rowOf := func(name string) int {
		for dir := name; dir != "."; dir = path.Dir(dir) {
			if row, listed := rows[dir]; listed {
				return row
			}
		}
		t.Fatalf("the page lacks %s", name)
		return 0
	}
	err = fs.WalkDir(root, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../../"+name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		row := rowOf(path.Dir(name))
		for _, spec := range file.Imports {
			if imported, own := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "github.com/qoslab/qoslab/"); own && rowOf(imported) < row {
				t.Errorf("%s imports %s, which is above it", name, imported)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
