package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

// codeBlocks returns the README's fenced blocks of one language.
func codeBlocks(t *testing.T, language string) []string {
	t.Helper()
	text, err := os.ReadFile("../../README.md")
	var blocks []string
	for _, match := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```").FindAllStringSubmatch(string(text), -1) {
		blocks = append(blocks, match[1])
	}
	if len(blocks) == 0 {
		t.Fatalf("README.md has no %s block: %v", language, err)
	}
	return blocks
}

// scratchClone returns an empty folder that has the module's testdata and docs folder.
func scratchClone(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	err := errors.Join(os.CopyFS(filepath.Join(dir, "testdata"), os.DirFS("../../testdata")), os.Mkdir(filepath.Join(dir, "docs"), 0o777))
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

// TestREADMECommands runs, in order, each line of a sh block that starts with
// "go run ./cmd/bqp". TestMain has put this binary on the path as bqp.
func TestREADMECommands(t *testing.T) {
	const prefix = "go run ./cmd/bqp"
	script := strings.ReplaceAll(strings.Join(codeBlocks(t, "sh"), ""), "\\\n", " ")
	dir, count := scratchClone(t), 0
	for line := range strings.Lines(script) {
		if !strings.HasPrefix(line, prefix) {
			continue
		}
		count++
		command := exec.CommandContext(t.Context(), "sh", "-c", strings.ReplaceAll(line, prefix, "bqp"))
		command.Dir = dir
		if out, err := command.CombinedOutput(); err != nil {
			t.Errorf("%s%v\n%s", line, err, out)
		}
	}
	if count == 0 {
		t.Errorf("README.md has no line that starts with %q", prefix)
	}
}

// TestREADMEPrograms runs each go block, which is a whole program. It must print
// what follows "// Output:" on a line of the block.
func TestREADMEPrograms(t *testing.T) {
	for _, program := range codeBlocks(t, "go") {
		path := filepath.Join(t.TempDir(), "main.go")
		if err := os.WriteFile(path, []byte(program), 0o600); err != nil {
			t.Fatal(err)
		}
		command := exec.CommandContext(t.Context(), "go", "run", path)
		command.Dir, command.Stderr = "../..", t.Output()
		out, err := command.Output()
		if err != nil || len(out) == 0 {
			t.Fatalf("%v, with the output %q, from\n%s", err, out, program)
		}
		for _, want := range regexp.MustCompile(`// Output: (.+)`).FindAllStringSubmatch(program, -1) {
			if !strings.Contains(string(out), want[1]) {
				t.Errorf("got %q, want %q", out, want[1])
			}
		}
	}
}

// Each command's help has examples, whose flags and files exist.
func TestHelpExamples(t *testing.T) {
	top := newApp().Commands
	var visit func(commands []*cli.Command)
	visit = func(commands []*cli.Command) {
		for _, command := range commands {
			visit(command.Subcommands)
			if len(command.Subcommands) == 0 && !command.Hidden && !strings.Contains(command.Description, "Example") {
				t.Errorf("the help of %s has no example", command.Name)
			}
			for _, example := range regexp.MustCompile(`(?m)^ +bqp ([^"'|>\n]*)`).FindAllStringSubmatch(command.Description, -1) {
				args := strings.Fields(example[1])
				if _, err := flagsFirst(top, append(args, "value")); err != nil {
					t.Errorf("%s: %v", example[0], err)
				}
				for _, arg := range args {
					if found, _ := filepath.Glob("../../" + arg); strings.HasPrefix(arg, "testdata/") && found == nil {
						t.Errorf("%s: there is no %s", example[0], arg)
					}
				}
			}
		}
	}
	visit(top)
}
