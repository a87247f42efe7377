package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"example.com/bqp/bqp"
	"example.com/bqp/internal/decode"
	"example.com/bqp/internal/modelfile"
)

func mpcCommand() *cli.Command {
	return &cli.Command{Name: "mpc", Usage: "solve and simulate model predictive control"}
}

// modelFile is the input of a file that holds a model.
type modelFile struct{ *modelfile.File }

// readModel reads a model file for the commands that also take a problem file.
func readModel(_ *cli.Context, file *decode.File) (input, error) {
	f, err := modelfile.Read(file)
	return modelFile{f}, err
}

func (f modelFile) problem() (*bqp.Problem, error) { return f.Model.Condensed() }

func (f modelFile) variables() (int, []string) {
	p, err := f.problem()
	if err != nil {
		return 0, nil
	}
	return p.Size(), p.Names
}

func (f modelFile) solve(ctx context.Context, s bqp.Settings) (bqp.Result, error) {
	p, err := f.problem()
	if err != nil {
		return bqp.Result{}, err
	}
	return bqp.Solve(ctx, p, s)
}
