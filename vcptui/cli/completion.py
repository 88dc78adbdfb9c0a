"""Scripts that make bash and zsh complete the commands, their flags and the flags' values. shtab writes them.

The first word is a command or else an input of the screen, which one argparse parser cannot say. So each of the two
gets a completion function, and a few lines of shell choose between them.
"""

from argparse import ArgumentParser
from collections.abc import Sequence

from vcptui.cli.parsing import Subcommand, add_arguments

CHOOSERS = {
    "bash": """\
_vcptui() {
  if [[ $COMP_CWORD -gt 1 && " %(names)s " == *" ${COMP_WORDS[1]} "* ]]; then
    _shtab_vcptui_commands
  else
    _shtab_vcptui_screen
    [[ $COMP_CWORD -gt 1 ]] || COMPREPLY+=($(compgen -W "%(names)s" -- "${COMP_WORDS[1]}"))
  fi
  return 0
}
complete -o bashdefault -F _vcptui vcptui""",
    "zsh": """\
_vcptui() {
  if [[ $CURRENT -gt 2 && " %(names)s " == *" $words[2] "* ]]; then
    _shtab_vcptui_commands
  else
    [[ $CURRENT -gt 2 || $PREFIX == -* ]] || _shtab_vcptui_commands
    _shtab_vcptui_screen
  fi
  (( compstate[nmatches] )) || _files  # shtab offers files for the first input only
}
(( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
compdef _vcptui vcptui""",
}
"""For each shell that is supported, the lines that choose."""


def completion_script(shell: str, screen: type[Subcommand], commands: Sequence[type[Subcommand]]) -> str:
    """The script, to be given to `eval` or `source`."""
    import shlex

    import shtab

    def fill(parser: ArgumentParser, command: type[Subcommand]) -> None:
        for argument, action in add_arguments(parser, command):
            if argument.is_path:
                action.complete = shtab.FILE  # type: ignore[attr-defined]
            elif argument.suggest:
                action.choices = argument.suggest()

    of_screen, of_commands = ArgumentParser("vcptui_screen"), ArgumentParser("vcptui_commands")
    fill(of_screen, screen)
    subparsers = of_commands.add_subparsers()
    for command in commands:
        fill(subparsers.add_parser(command.name, help=command.summary), command)
    functions = [shtab.complete(parser, shell) for parser in (of_screen, of_commands)]
    if shell == "zsh":  # outside `eval`, shtab's script takes itself for an autoloaded function, and runs
        functions = [f"eval {shlex.quote(script)}" for script in functions]
    return "\n".join([*functions, CHOOSERS[shell] % {"names": " ".join(command.name for command in commands)}])
