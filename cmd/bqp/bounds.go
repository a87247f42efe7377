package main

import "github.com/urfave/cli/v2"

func boundsCommand() *cli.Command {
	return &cli.Command{Name: "bounds", Usage: "compare the relaxations of a problem"}
}
