package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestSlurm submits real jobs. The script .ci/slurm starts a cluster and runs it.
func TestSlurm(t *testing.T) {
	if os.Getenv("BQP_SLURM") != "1" {
		t.Skip("set BQP_SLURM=1 to submit jobs to Slurm")
	}
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "slurm"),
		Setup: func(env *testscript.Env) error {
			if conf := os.Getenv("SLURM_CONF"); conf != "" {
				env.Setenv("SLURM_CONF", conf)
			}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": scriptExits, "json": scriptJSON},
	})
}
