package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "example.com/bqp/"

// layers is the table of docs/architecture.md, from the top. A package stands for
// those below it in the tree, and imports only from its own row and later ones.
// An internal package that is not listed takes the highest row that it imports.
func layers() [][]string {
	return [][]string{
		{"cmd"},
		{"internal/report", "internal/chart"},
		{"cdma"},
		{"mpc"},
		{"bqp/format"},
		{"bqp"},
		{"preprocess"},
		{"sdp"},
		{"qp"},
		{"internal/search"},
		{"internal/decode"},
		{"internal/riccati", "internal/kernel"},
	}
}

// layerOf returns the row of one of the module's packages, or -1.
func layerOf(path string) int {
	return slices.IndexFunc(layers(), func(row []string) bool {
		return slices.ContainsFunc(row, func(name string) bool { return strings.HasPrefix(path+"/", module+name+"/") })
	})
}

// dependencies maps each of the module's packages to all that it compiles.
func dependencies(t *testing.T) map[string][]string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "../../...").Output()
	if err != nil {
		t.Fatal(err)
	}
	all := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		words := strings.Fields(line)
		all[words[0]] = words[1:]
	}
	return all
}

func TestImports(t *testing.T) {
	all := dependencies(t)
	for path, compiled := range all {
		row := layerOf(path)
		if row < 0 && !strings.HasPrefix(path, module+"internal/") {
			t.Errorf("%s has no place in the architecture", path)
		}
		for _, other := range compiled {
			if above := layerOf(other); above >= 0 && above < row {
				t.Errorf("%s imports %s, which is above it", path, other)
			}
		}
	}
	for _, library := range []string{"qp", "bqp", "cdma", "mpc", "preprocess", "sdp"} {
		if len(all[module+library]) == 0 {
			t.Errorf("there is no package %s", library)
		}
		for _, other := range all[module+library] {
			for _, heavy := range []string{"urfave/cli", "gonum.org/v1/plot", "go-yaml", "progressbar", "runtime/cgo"} {
				if strings.Contains(other, heavy) {
					t.Errorf("%s compiles %s", library, other)
				}
			}
		}
	}
}
