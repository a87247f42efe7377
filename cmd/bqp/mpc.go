package main

import (
	"github.com/urfave/cli/v2"

	"example.com/bqp/bqp/format"
	"example.com/bqp/internal/decode"
)

func mpcCommand() *cli.Command {
	return &cli.Command{Name: "mpc", Usage: "solve and simulate model predictive control"}
}

// readModel reads a model file for the commands that also take a problem file.
func readModel(_ *cli.Context, file *decode.File) (input, error) {
	return nil, file.Errorf(0, "%w", format.ErrModel)
}
