package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// TestMPCTutorialRuns saves the plant of docs/mpc.md, and runs the page's commands on it.
func TestMPCTutorialRuns(t *testing.T) {
	page, err := os.ReadFile("../../docs/mpc.md")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	for _, block := range regexp.MustCompile("(?s)```(yaml|sh)\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		var stdout, stderr strings.Builder
		if block[1] == "yaml" {
			if err := os.WriteFile("cart.yaml", []byte(block[2]), 0o600); err != nil {
				t.Fatal(err)
			}
		} else if status := run(t.Context(), strings.Fields(block[2])[1:], nil, &stdout, &stderr); status != 0 || !strings.Contains(stdout.String(), "booster") {
			t.Errorf("%s exits with %d:\n%s%s", block[2], status, &stdout, &stderr)
		}
	}
	if _, err := os.Stat("cart.png"); err != nil {
		t.Error(err)
	}
}
