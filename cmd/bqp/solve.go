package main

import (
	"time"

	"github.com/urfave/cli/v2"

	"example.com/bqp/internal/report"
)

func solveCommand() *cli.Command {
	return &cli.Command{
		Name:        "solve",
		Usage:       "solve a problem file or a model file",
		ArgsUsage:   "FILE",
		Description: examples("bqp solve testdata/cases/traps/general-integers.json"),
		Flags:       solvingFlags(),
		Action:      runSolve,
	}
}

func runSolve(c *cli.Context) error {
	path, err := fileArgument(c)
	if err != nil {
		return err
	}
	settings, err := settingsFrom(c)
	if err != nil {
		return err
	}
	in, err := loadInput(c, path)
	if err != nil {
		return err
	}
	done := showProgress(c, &settings)
	start := time.Now()
	result, err := in.solve(c.Context, settings)
	s := summarize(&result, time.Since(start))
	done()
	if err != nil {
		return inFile(path, err)
	}
	if c.Bool("json") {
		err = report.JSON(c.App.Writer, struct {
			summary
			X []report.Float `json:"x"`
		}{s, report.Floats(result.X)})
	} else {
		err = s.table().Write(c.App.Writer)
	}
	if err != nil {
		return err
	}
	return exitFor(result.Status)
}
