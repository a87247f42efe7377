package main

import (
	"runtime/debug"
	"strings"
)

// release is the version of a build that carries none of its own.
const release = "0.1.0"

// version returns the module's version as the Go tool recorded it, or else the
// release, with the commit if that is known.
func version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return release
	}
	if v := info.Main.Version; strings.HasPrefix(v, "v") && !strings.HasPrefix(v, "v0.0.0-") {
		return v[1:]
	}
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			return release + "+" + setting.Value[:min(12, len(setting.Value))]
		}
	}
	return release
}
