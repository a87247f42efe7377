package main

import "github.com/urfave/cli/v2"

func cdmaCommand() *cli.Command {
	return &cli.Command{Name: "cdma", Usage: "simulate and run multiuser detectors"}
}
