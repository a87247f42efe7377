package main

import (
	"io"

	"github.com/urfave/cli/v2"
)

// completionFlag ends a command line that asks what may follow it.
const completionFlag = "--generate-bash-completion"

// Each script asks the program for commands and flags, and otherwise offers files.
const (
	bashCompletion = `_bqp() {
	local current=${COMP_WORDS[COMP_CWORD]} words=("${COMP_WORDS[@]:0:COMP_CWORD}")
	[[ $current == -* ]] && words+=(-)
	COMPREPLY=($(compgen -W "$("${words[@]}" ` + completionFlag + ` 2>/dev/null)" -- "$current"))
}
complete -o bashdefault -o default -F _bqp bqp
`
	zshCompletion = `#compdef bqp
_bqp() {
	local -a typed offers
	typed=("${(@)words[1,CURRENT-1]}")
	[[ $words[CURRENT] == -* ]] && typed+=(-)
	offers=(${(f)"$("${(@)typed}" ` + completionFlag + ` 2>/dev/null)"})
	compadd -a offers || _files
}
compdef _bqp bqp
`
	fishCompletion = `function __bqp_offers
	set -l typed (commandline -opc)
	string match -q -- '-*' (commandline -ct); and set -a typed -
	$typed ` + completionFlag + ` 2>/dev/null
end
complete -c bqp -a '(__bqp_offers)'
`
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:        "completion",
		Usage:       "print the completion script for bash, zsh or fish",
		ArgsUsage:   "SHELL",
		Description: examples("source <(bqp completion bash)", "bqp completion fish | source"),
		Action:      runCompletion,
	}
}

func runCompletion(c *cli.Context) error {
	args, err := arguments(c, "SHELL")
	if err != nil {
		return err
	}
	script, ok := map[string]string{"bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion}[args[0]]
	if !ok {
		return usageErrorf("there is no script for %q; the shells are bash, zsh and fish", args[0])
	}
	_, err = io.WriteString(c.App.Writer, script)
	return err
}

// complete prints what may follow the words typed: the flags of their command if
// the last word is "-", and otherwise its subcommands.
func complete(app *cli.App, typed []string) error {
	commands, flags := app.Commands, []cli.Flag{cli.VersionFlag}
	command, depth := findCommand(commands, typed)
	if command != nil {
		commands, flags = command.Subcommands, command.Flags
	}
	var offers string
	switch {
	case len(typed) > 0 && typed[len(typed)-1] == "-":
		for _, flag := range append(flags, cli.HelpFlag) {
			offers += "--" + flag.Names()[0] + "\n"
		}
	case depth == len(typed):
		for _, sub := range commands {
			if !sub.Hidden {
				offers += sub.Name + "\n"
			}
		}
	}
	_, err := io.WriteString(app.Writer, offers)
	return err
}
